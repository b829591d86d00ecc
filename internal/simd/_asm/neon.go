package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"maps"
	"math/bits"
	"strings"
)

// neon is the machine of arm64. This file has its frame and its integers. Go's assembler takes the destination last.
type neon struct {
	text strings.Builder // of the finished functions

	// The rest belongs to the function that is being written.
	name       string
	parameters map[string]int // their offsets in the frame
	code       []instruction
	registers  register            // the last that was made
	sums       map[memory]register // see direct
	pairs      map[int]int         // see low
}

func (n *neon) assembly() string {
	var text strings.Builder
	text.WriteString(heading("!purego") + "#include \"textflag.h\"\n\n")
	for i := range 16 {
		fmt.Fprintf(&text, "DATA tailMasks<>+%d(SB)/8, $0x%016x\n", 8*i, tailMask(i))
	}
	text.WriteString("GLOBL tailMasks<>(SB), RODATA|NOPTR, $128\n")
	return text.String() + n.text.String()
}

// emit adds an instruction that changes no register.
func (n *neon) emit(mnemonic, operands string, values ...any) {
	n.code = append(n.code, instruction{mnemonic: mnemonic, operands: fmt.Sprintf(operands, values...)})
}

// assign adds an instruction whose last operand is dst, which it changes.
func (n *neon) assign(dst register, mnemonic, operands string, values ...any) {
	n.emit(mnemonic, "%s, %v", fmt.Sprintf(operands, values...), dst)
	maps.DeleteFunc(n.sums, func(m memory, _ register) bool { return m.base == dst || m.index == dst })
}

// String spells an operand as Go's assembler does.
func (i immediate) String() string { return fmt.Sprintf("$%d", int(i)) }

// shiftedIndex spells the index of an address, times its scale.
func shiftedIndex(m memory) string {
	if m.scale == 1 {
		return m.index.String()
	}
	return fmt.Sprintf("%v<<%d", m.index, bits.TrailingZeros(uint(m.scale)))
}

// direct spells an address as a register and an offset, which must be a multiple of step, and below 64 steps: the
// assembler would reach any other through R27. An index is added to its base first, and that sum serves again until
// either of them changes, or a label comes.
func (n *neon) direct(m memory, step int) string {
	if m.offset < 0 || m.offset%step != 0 || m.offset >= 64*step {
		panic(fmt.Sprintf("%s: an instruction cannot hold the offset %d", n.name, m.offset))
	}
	base := m.base
	if m.index != 0 {
		sum := indexed(m.base, m.index, m.scale)
		if n.sums[sum] == 0 {
			r := n.newRegister()
			n.setAddress(r, sum)
			n.sums[sum] = r
		}
		base = n.sums[sum]
	}
	if m.offset == 0 {
		return fmt.Sprintf("(%v)", base)
	}
	return fmt.Sprintf("%d(%v)", m.offset, base)
}

// word spells the address of eight bytes, whose instructions can also take an index in place of an offset.
func (n *neon) word(m memory) string {
	if m.index != 0 && m.offset == 0 && m.scale == 8 {
		return fmt.Sprintf("(%v)(%s)", m.base, shiftedIndex(m))
	}
	return n.direct(m, 8)
}

func (n *neon) begin(name, signature string) {
	parsed, err := parser.ParseExpr(signature)
	if err != nil {
		panic(err)
	}
	n.name, n.code, n.registers = name, nil, 0
	n.parameters, n.sums, n.pairs = map[string]int{}, map[memory]register{}, map[int]int{}
	function := parsed.(*ast.FuncType)
	for _, field := range function.Params.List {
		for _, parameter := range field.Names {
			n.parameters[parameter.Name] = 8 * len(n.parameters)
		}
	}
	if function.Results != nil {
		n.parameters["ret"] = 8 * len(n.parameters)
	}
	fmt.Fprintf(&n.text, "\n// func %s%s\n", name, strings.TrimPrefix(signature, "func"))
	fmt.Fprintf(&n.text, "TEXT ·%s(SB), NOSPLIT, $0-%d\n", name, 8*len(n.parameters))
}

func (n *neon) parameter(name string) string {
	offset, ok := n.parameters[name]
	if !ok {
		panic(n.name + " has no parameter " + name)
	}
	return fmt.Sprintf("%s+%d(FP)", name, offset)
}

func (n *neon) arg(name string) register {
	r := n.newRegister()
	n.assign(r, "MOVD", "%s", n.parameter(name))
	return r
}

func (n *neon) splat(dst vector, argument string) {
	n.emit("FMOVD", "%s, F%d", n.parameter(argument), n.low(dst))
	n.broadcast(dst, single(dst.number))
}

func (n *neon) done() {
	n.emit("RET", "")
	for _, line := range allocate(n.code) {
		n.text.WriteString(line.String())
	}
}

func (n *neon) returnInt(result register) {
	n.emit("MOVD", "%v, %s", result, n.parameter("ret"))
	n.done()
}

func (n *neon) returnSum(sum, _, tail vector) {
	low := n.low(sum)
	n.operate(fadd, low, low, low+1)
	n.operate(faddp, low, low, low)
	n.emit("FADDD", "F%d, F%d", n.low(tail), low)
	n.emit("FMOVD", "F%d, %s", low, n.parameter("ret"))
	n.done()
}

func (n *neon) label(name string) {
	n.code = append(n.code, instruction{label: name})
	clear(n.sums)
}

func (n *neon) jump(label string) { n.emit("B", "%s", label) }

func (n *neon) jumpIf(a register, r relation, b integer, label string) {
	n.emit("CMP", "%v, %v", b, a)
	n.emit([...]string{less: "BLT", greater: "BGT", atMost: "BLE", atLeast: "BGE", unequal: "BNE"}[r], "%s", label)
}

func (n *neon) jumpIfDisjoint(a, b register, label string) {
	n.emit("TST", "%v, %v", b, a)
	n.emit("BEQ", "%s", label)
}

func (n *neon) newRegister() register {
	n.registers++
	return n.registers
}

func (n *neon) set(dst register, x integer) {
	if m, ok := x.(memory); ok {
		n.assign(dst, "MOVD", "%s", n.word(m))
		return
	}
	n.assign(dst, "MOVD", "%v", x)
}

func (n *neon) increase(dst register, by integer) {
	if i, ok := by.(immediate); ok && i < 0 {
		n.decrease(dst, -i)
		return
	}
	n.assign(dst, "ADD", "%v", by)
}

func (n *neon) decrease(dst register, by integer) { n.assign(dst, "SUB", "%v", by) }
func (n *neon) multiply(dst, by register)         { n.assign(dst, "MUL", "%v", by) }
func (n *neon) shiftLeft(dst register, bits int)  { n.assign(dst, "LSL", "$%d", bits) }
func (n *neon) shiftRight(dst register, bits int) { n.assign(dst, "LSR", "$%d", bits) }
func (n *neon) negate(dst register)               { n.assign(dst, "NEG", "%v", dst) }

func (n *neon) setMultiple(dst, x register, factor int) {
	if bits.OnesCount(uint(factor)) != 1 {
		panic("a factor must be a power of two")
	}
	n.assign(dst, "LSL", "$%d, %v", bits.TrailingZeros(uint(factor)), x)
}

func (n *neon) setAddress(dst register, m memory) {
	if m.index == 0 {
		n.assign(dst, "ADD", "$%d, %v", m.offset, m.base)
		return
	}
	n.assign(dst, "ADD", "%s, %v", shiftedIndex(m), m.base)
	if m.offset != 0 {
		n.increase(dst, immediate(m.offset))
	}
}

func (n *neon) lowerTo(dst, limit register) {
	n.emit("CMP", "%v, %v", limit, dst)
	n.assign(dst, "CSEL", "GT, %v, %v", limit, dst)
}

func (n *neon) tailMasks() register {
	r := n.newRegister()
	n.assign(r, "MOVD", "$tailMasks<>(SB)")
	return r
}
