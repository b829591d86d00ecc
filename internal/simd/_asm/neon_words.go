package main

import "fmt"

// An opcode is a NEON instruction on whole registers. Go's assembler lacks most of the floating-point ones, so those
// are emitted as a WORD, with Arm's spelling in a comment. TestEveryWordDecodesToItsComment holds the two together.
type opcode struct {
	name        string // Arm's
	arrangement string // Arm's: 2D is two lanes of 64 bits
	word        uint32 // the encoding with all registers 0, or 0 if the assembler knows the instruction
	byLane      uint32 // the encoding of the form whose last operand is one lane
}

var (
	fadd   = opcode{name: "FADD", arrangement: "2D", word: 0x4e60d400}
	faddp  = opcode{name: "FADDP", arrangement: "2D", word: 0x6e60d400} // of neighbouring lanes
	fsub   = opcode{name: "FSUB", arrangement: "2D", word: 0x4ee0d400}
	fmul   = opcode{name: "FMUL", arrangement: "2D", word: 0x6e60dc00, byLane: 0x4fc09000}
	fdiv   = opcode{name: "FDIV", arrangement: "2D", word: 0x6e60fc00}
	fmla   = opcode{name: "FMLA", arrangement: "2D", byLane: 0x4fc01000}
	fmls   = opcode{name: "FMLS", arrangement: "2D", byLane: 0x4fc05000}
	fmaxnm = opcode{name: "FMAXNM", arrangement: "2D", word: 0x4e60c400} // passes over a quiet NaN
	fcmgt  = opcode{name: "FCMGT", arrangement: "2D", word: 0x6ee0e400}
	cmgt   = opcode{name: "CMGT", arrangement: "2D", word: 0x4ee03400}
	isub   = opcode{name: "SUB", arrangement: "2D"}
	addp   = opcode{name: "ADDP", arrangement: "2D"}
	zip1   = opcode{name: "ZIP1", arrangement: "2D"} // the first lane of each operand
	zip2   = opcode{name: "ZIP2", arrangement: "2D"}
	umin   = opcode{name: "UMIN", arrangement: "4S"}
	umax   = opcode{name: "UMAX", arrangement: "4S"}
	and    = opcode{name: "AND", arrangement: "16B"}
	orr    = opcode{name: "ORR", arrangement: "16B"}
	bic    = opcode{name: "BIC", arrangement: "16B", word: 0x4e601c00} // a &^ b
	orn    = opcode{name: "ORN", arrangement: "16B", word: 0x4ee01c00} // a | ^b
	bit    = opcode{name: "BIT", arrangement: "16B"}                   // takes a where b is set
)

// encode emits a word with the registers in their fields, and the comment.
func (n *neon) encode(word uint32, dst, a, b int, comment string) {
	n.emit("WORD", "$0x%08x // %s", word|uint32(b<<16|a<<5|dst), comment)
}

// operate emits dst = a ∘ b, on real registers.
func (n *neon) operate(op opcode, dst, a, b int) {
	if op.word != 0 {
		lanes := op.arrangement
		n.encode(op.word, dst, a, b, fmt.Sprintf("%s V%d.%s, V%d.%s, V%d.%s", op.name, dst, lanes, a, lanes, b, lanes))
		return
	}
	inGo := map[string]string{"2D": "D2", "4S": "S4", "16B": "B16"}[op.arrangement]
	n.emit("V"+op.name, "V%d.%s, V%d.%s, V%d.%s", b, inGo, a, inGo, dst, inGo)
}

// operateByLane is operate with one lane of b for both.
func (n *neon) operateByLane(op opcode, dst, a, b, lane int) {
	if op.byLane == 0 {
		panic(op.name + " takes no factor")
	}
	n.encode(op.byLane|uint32(lane)<<11, dst, a, b, fmt.Sprintf("%s V%d.2D, V%d.2D, V%d.D[%d]", op.name, dst, a, b, lane))
}

func (n *neon) squareRoot(dst, a int) {
	n.encode(0x6ee1f800, dst, a, 0, fmt.Sprintf("FSQRT V%d.2D, V%d.2D", dst, a))
}
