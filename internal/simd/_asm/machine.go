package main

import "strings"

// A register holds an integer or a pointer. A leaf makes as many as it likes, and the machine gives each a real one.
// The zero value is no register.
type register int

// An immediate is an integer that is known when the code is generated.
type immediate int

// memory is the address base + index·scale + offset, in bytes, or what is stored there.
type memory struct {
	base, index   register
	scale, offset int
}

func at(base register, bytes int) memory { return memory{base: base, offset: bytes} }

func indexed(base, index register, scale int) memory {
	return memory{base: base, index: index, scale: scale}
}

func (m memory) plus(bytes int) memory {
	m.offset += bytes
	return m
}

// A vector holds a float64 or an integer in each lane. Leaves number their vectors by hand, since nothing is ever
// spilled: AVX-512 has 32, and AVX2 and NEON have 16.
type vector struct {
	number int
	view   view
	lane   int // of a factor
}

// A view is the part of a vector that an operation takes.
type view int

const (
	allLanes  view = iota
	firstLane      // for the elements that do not fill a vector; the other lanes become undefined
	oneFactor      // one lane that stands for all; see [arithmetic.factor]
)

// v returns the vector of the given number.
func v(number int) vector { return vector{number: number} }

// single returns the first lane of the vector of the given number.
func single(number int) vector { return vector{number: number, view: firstLane} }

// An integer is a register, an immediate or, where an operation says so, memory.
type integer interface{ isInteger() }

// A source is a vector, or memory that holds one.
type source interface{ isSource() }

func (register) isInteger()  {}
func (immediate) isInteger() {}
func (memory) isInteger()    {}
func (vector) isSource()     {}
func (memory) isSource()     {}

// A relation compares two integers. Two vectors are compared only by less and greater, which NaN fails.
type relation int

const (
	less relation = iota
	greater
	atMost
	atLeast
	unequal
)

// A constant is a value that [moves.fill] can put in every lane.
type constant string

const (
	one     constant = "one"
	signBit constant = "signBit"
	allBits constant = "allBits"
)

// A machine emits the operations that leaves are written in. As in an assignment, the destination comes first.
// An operation may destroy a vector that is called spare.
type machine interface {
	frame
	integers
	moves
	arithmetic
	comparisons
}

// frame is the start and the end of a function, and the jumps within it.
type frame interface {
	begin(name, signature string)
	arg(name string) register          // loads an integer or a pointer
	splat(dst vector, argument string) // loads a float64 into every lane
	done()
	returnInt(result register)
	returnSum(sum, spare, tail vector) // of the lanes of sum, and then the first of tail

	label(name string)
	jump(label string)
	jumpIf(a register, r relation, b integer, label string)
	jumpIfDisjoint(a, b register, label string) // if a & b is 0
}

type integers interface {
	newRegister() register
	set(dst register, x integer) // x may be memory
	increase(dst register, by integer)
	decrease(dst register, by integer)
	multiply(dst, by register)
	setMultiple(dst, x register, factor int)
	setAddress(dst register, m memory)
	shiftLeft(dst register, bits int)
	shiftRight(dst register, bits int)
	negate(dst register)
	lowerTo(dst, limit register) // dst = min(dst, limit)
	tailMasks() register         // the address of eight words of ones, and then eight of zeros
}

type moves interface {
	zero(dst vector)
	fill(dst vector, c constant)
	load(dst vector, from memory)
	store(to memory, x vector)
	move(dst, x vector)
	prefetch(m memory)
	broadcast(dst vector, x source) // one float64, or a first lane, to every lane
	broadcastInt(dst vector, x register)
	// loadLanes loads each of four lanes from its own address. It destroys spare and the vector after it.
	loadLanes(dst, spare vector, from func(lane int) memory)
	// transposeFour stores the first four columns of Width rows as four vectors. It destroys vectors 0 to 5.
	transposeFour(to, rows []memory)
}

// arithmetic works lane by lane, and rounds a product and its sum once. All machines round alike.
type arithmetic interface {
	add(dst, a vector, b source)
	sub(dst, a vector, b source)
	mul(dst, a vector, b source)
	div(dst, a vector, b source)
	sqrt(dst, a vector)
	mulAdd(sum, a vector, b source) // sum += a·b
	mulSub(sum, a vector, b source) // sum −= a·b

	// plusProduct and minusProduct return the vector that holds c ± a·b. That is b on x86, which can take c straight
	// from memory, and spare on NEON, whose sum must be in the destination.
	plusProduct(c source, a, b, spare vector) vector
	minusProduct(c source, a, b, spare vector) vector
	// preserved returns a vector that still holds b after one of those two: a copy in spare on x86, and b on NEON.
	preserved(spare, b vector) vector

	// factor returns a float64 as an operand for mul, mulAdd or mulSub, which is good while spare is left alone.
	// NEON multiplies by one lane, and so needs no broadcast.
	factor(spare vector, from memory) vector
	// factors is factor for Width consecutive values. Asking for one ends the use of the one before.
	factors(spare vector, from memory) func(i int) vector

	minimum(dst, a vector, b source) // a if a < b, and else b, as for NaN
	maximum(dst, a vector, b source) // a if a > b, and else b
	raiseTo(dst, floor vector)       // is maximum(dst, dst, floor), for a dst just computed and a floor that is a number

	and(dst, a, b vector)
	or(dst, a, b vector)
	andNot(dst, a, b vector) // a &^ b
	subInts(dst, a, b vector)
	minInts(dst, a, b vector) // for integers in [0, 2³¹)
	maxInts(dst, a, b vector)
	countGreater(count, a, b, minusOne, spare vector) // adds 1 where a > b, as integers
	anyNegative(x vector) register                    // is not 0 if a lane has its sign bit; x is destroyed
}

// comparisons leave a verdict on each lane. Its form is the machine's own, and AVX-512 keeps it in a mask register,
// so one verdict is held at a time. A jump destroys the verdict.
type comparisons interface {
	// test starts a verdict of one comparison.
	test(verdict, a vector, r relation, b source)
	excuse(verdict, mask vector)               // passes the lanes in which mask is 0
	poisonFailed(dst, verdict, allOnes vector) // sets the lanes that failed to NaN
	jumpIfFailed(verdict vector, label string)

	// require starts a verdict of several comparisons if first is true, and otherwise adds to it.
	require(verdict, spare, a vector, r relation, b source, first bool)
	jumpUnlessMet(verdict vector, label string)

	jumpUnlessPositive(x, nought vector, label string) // by the first lane
}

// target is an instruction set with vectors of width float64s.
type target struct {
	machine
	*listing
	name   string
	width  int
	avx512 *x86 // or nil; it alone has gathers, and a good estimate of 1/√x
}

func (t target) bytes() int { return 8 * t.width }

// function starts a leaf. All its parameters and its result take eight bytes each.
func (t target) function(name, signature string) {
	t.functions = append(t.functions, "func "+name+t.name+strings.TrimPrefix(signature, "func"))
	t.begin(name+t.name, signature)
}

// stride loads an argument that counts float64s, as bytes.
func (t target) stride(name string) register {
	r := t.arg(name)
	t.shiftLeft(r, 3)
	return r
}

// copyOf returns a new register that holds x, which may be memory.
func (t target) copyOf(x integer) register {
	r := t.newRegister()
	t.set(r, x)
	return r
}

func (t target) zeroed() register { return t.copyOf(immediate(0)) }

// advance adds a number to each of some registers.
func (t target) advance(by int, registers ...register) {
	for _, r := range registers {
		t.increase(r, immediate(by))
	}
}

// tailMask returns word i of the table behind [integers.tailMasks].
func tailMask(i int) uint64 {
	if i < 8 {
		return 1<<64 - 1
	}
	return 0
}
