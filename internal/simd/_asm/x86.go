package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86File is the assembly for amd64, which AVX2 and AVX-512 share.
type x86File struct {
	*build.Context
	registers []reg.GPVirtual        // by register, less 1
	data      map[string]operand.Mem // the read-only values so far, by name
}

func newX86File() *x86File {
	f := &x86File{Context: build.NewContext(), data: map[string]operand.Mem{}}
	f.ConstraintExpr("!purego")
	return f
}

func (f *x86File) assembly() (string, error) {
	file, err := f.Result()
	if err != nil {
		return "", err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return "", err
	}
	text, err := printer.NewGoAsm(printer.Config{Name: generatorName}).Print(file)
	return string(text), err
}

// readOnly returns the address of a named 64-bit value.
func (f *x86File) readOnly(name string, value operand.Constant) operand.Mem {
	if _, ok := f.data[name]; !ok {
		f.data[name] = f.ConstData(name, value)
	}
	return f.data[name]
}

// x86 is the machine of AVX2+FMA at width 4, and of AVX-512 at width 8. This file has its frame and its integers.
// avo's instructions take the destination last.
type x86 struct {
	*x86File
	width int
}

func (x *x86) wide() bool { return x.width == 8 }

func (x *x86) newRegister() register {
	x.registers = append(x.registers, x.GP64())
	return register(len(x.registers))
}

func (x *x86) gp(r register) reg.GPVirtual { return x.registers[r-1] }

func (x *x86) mem(m memory) operand.Mem {
	address := operand.Mem{Base: x.gp(m.base), Disp: m.offset}
	if m.index != 0 {
		address.Index, address.Scale = x.gp(m.index), uint8(m.scale)
	}
	return address
}

func (x *x86) integer(i integer) operand.Op {
	switch i := i.(type) {
	case register:
		return x.gp(i)
	case immediate:
		return operand.U32(i)
	}
	return x.mem(i.(memory))
}

func (x *x86) begin(name, signature string) {
	x.Function(name)
	x.Attributes(attr.NOSPLIT)
	x.SignatureExpr(signature)
}

func (x *x86) arg(name string) register {
	r := x.newRegister()
	x.Load(x.Param(name), x.gp(r))
	return r
}

func (x *x86) splat(dst vector, argument string) {
	parameter, err := x.Param(argument).Resolve()
	if err != nil {
		panic(err)
	}
	x.VBROADCASTSD(parameter.Addr, x.vec(dst))
}

func (x *x86) done() {
	x.VZEROUPPER()
	x.RET()
}

func (x *x86) returnInt(result register) {
	x.Store(x.gp(result), x.ReturnIndex(0))
	x.done()
}

func (x *x86) returnSum(sum, spare, tail vector) {
	if x.wide() {
		x.VEXTRACTF64X4(operand.U8(1), x.vec(sum), ymm(spare.number))
		x.VADDPD(ymm(spare.number), ymm(sum.number), ymm(sum.number))
	}
	low, high := xmm(sum.number), xmm(spare.number)
	x.VEXTRACTF128(operand.U8(1), ymm(sum.number), high)
	x.VADDPD(high, low, low)
	x.VUNPCKHPD(low, low, high)
	x.VADDSD(high, low, low)
	x.VADDSD(xmm(tail.number), low, low)
	x.VZEROUPPER()
	x.Store(low, x.ReturnIndex(0))
	x.RET()
}

func (x *x86) label(name string) { x.Label(name) }
func (x *x86) jump(label string) { x.JMP(operand.LabelRef(label)) }

func (x *x86) jumpIf(a register, r relation, b integer, label string) {
	x.CMPQ(x.gp(a), x.integer(b))
	jumps := [...]func(operand.Op){less: x.JL, greater: x.JG, atMost: x.JLE, atLeast: x.JGE, unequal: x.JNE}
	jumps[r](operand.LabelRef(label))
}

func (x *x86) jumpIfDisjoint(a, b register, label string) {
	x.TESTQ(x.gp(a), x.gp(b))
	x.JE(operand.LabelRef(label))
}

func (x *x86) set(dst register, i integer) {
	if i == immediate(0) {
		x.XORQ(x.gp(dst), x.gp(dst))
		return
	}
	x.MOVQ(x.integer(i), x.gp(dst))
}

func (x *x86) increase(dst register, by integer) {
	switch by {
	case immediate(1):
		x.INCQ(x.gp(dst))
	case immediate(-1):
		x.DECQ(x.gp(dst))
	default:
		x.ADDQ(x.integer(by), x.gp(dst))
	}
}

func (x *x86) decrease(dst register, by integer) { x.SUBQ(x.integer(by), x.gp(dst)) }
func (x *x86) multiply(dst, by register)         { x.IMULQ(x.gp(by), x.gp(dst)) }
func (x *x86) setAddress(dst register, m memory) { x.LEAQ(x.mem(m), x.gp(dst)) }
func (x *x86) shiftLeft(dst register, bits int)  { x.SHLQ(operand.U8(bits), x.gp(dst)) }
func (x *x86) shiftRight(dst register, bits int) { x.SHRQ(operand.U8(bits), x.gp(dst)) }
func (x *x86) negate(dst register)               { x.NEGQ(x.gp(dst)) }

func (x *x86) setMultiple(dst, r register, factor int) {
	x.IMUL3Q(operand.U32(factor), x.gp(r), x.gp(dst))
}

func (x *x86) lowerTo(dst, limit register) {
	x.CMPQ(x.gp(dst), x.gp(limit))
	x.CMOVQGT(x.gp(limit), x.gp(dst))
}

func (x *x86) tailMasks() register {
	const name = "tailMasks"
	if _, ok := x.data[name]; !ok {
		x.data[name] = x.StaticGlobal(name)
		x.DataAttributes(attr.RODATA | attr.NOPTR)
		for i := range 16 {
			x.AddDatum(8*i, operand.U64(tailMask(i)))
		}
	}
	r := x.newRegister()
	x.LEAQ(x.data[name], x.gp(r))
	return r
}
