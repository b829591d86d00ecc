package table

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/bits"
)

// scanNumber reads a plain number that starts at text[at], with the given decimal mark, and
// returns where it ends. It gives up, with an end of 0, on all but the usual forms; those it
// rounds as strconv does, at several times the speed. text has slack after its last byte, which is no digit.
func scanNumber(text []byte, at int, decimal byte) (v float64, end int) {
	var sign, mantissa uint64
	if text[at] == '-' {
		sign = 1
	}
	at += int(sign)
	start, exponent := at, 0
	for ; text[at]-'0' < 10; at++ {
		mantissa = 10*mantissa + uint64(text[at]-'0')
	}
	digits := at - start
	if text[at] == decimal {
		start = at + 1
		for at = start; ; at += 8 {
			// Eight characters at once: find the first that is no digit, and add up those before it.
			word := binary.LittleEndian.Uint64(text[at:]) ^ 0x3030303030303030
			count := bits.TrailingZeros64((word|(word+0x7676767676767676))&0x8080808080808080) / 8
			word <<= uint(64 - 8*count)
			word = (word * 2561 >> 8) & 0x00ff00ff00ff00ff
			word = (word * 6553601 >> 16) & 0x0000ffff0000ffff
			mantissa = mantissa*wholePowers[count&15] + word*42949672960001>>32
			if count < 8 {
				at += count
				break
			}
		}
		exponent = start - at
		zero := digits == 1 && text[start-2] == '0'
		for digits -= exponent; digits > 19 && zero; start++ { // the zeros of 0.00123 cannot overflow
			digits--
			zero = text[start] == '0'
		}
	}
	if uint(digits-1) >= 19 {
		return 0, 0
	}
	if text[at]|0x20 == 'e' {
		negative, power := text[at+1] == '-', 0
		at++
		if negative || text[at] == '+' {
			at++
		}
		for start = at; text[at]-'0' < 10 && at < start+3; at++ {
			power = 10*power + int(text[at]-'0')
		}
		if negative {
			power = -power
		}
		exponent += power
		if at == start {
			return 0, 0
		}
	}
	if mantissa < 1<<53 && uint(-exponent) < uint(len(exactPowers)) {
		v = float64(int64(mantissa)) / exactPowers[-exponent] // both are exact
	} else {
		v = scaled(mantissa, exponent)
		if v == 0 {
			return 0, 0
		}
	}
	return math.Float64frombits(math.Float64bits(v) | sign<<63), at
}

var (
	wholePowers = [16]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}
	exactPowers = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}
)

// widestExponent bounds the powers of ten that scaled knows.
const widestExponent = 64

// longPowers holds 10^e as bits·2^shift, rounded down to 64 bits.
var longPowers = func() (powers [2*widestExponent + 1]struct {
	bits  uint64
	shift int
}) {
	for i := range powers {
		power, _, _ := big.ParseFloat(fmt.Sprint("1e", i-widestExponent), 10, 256, big.ToZero) // it is a number
		powers[i].shift = power.MantExp(power) - 64
		powers[i].bits, _ = power.SetMantExp(power, 64).Uint64()
	}
	return powers
}()

// scaled returns mantissa·10^exponent, or 0 if a product of 64 bits cannot settle its
// rounding, which is so for about one number in 300. The method is Eisel's and Lemire's.
func scaled(mantissa uint64, exponent int) float64 {
	if mantissa == 0 || exponent < -widestExponent || exponent > widestExponent {
		return 0
	}
	zeros, power := bits.LeadingZeros64(mantissa), longPowers[exponent+widestExponent]
	high, _ := bits.Mul64(mantissa<<zeros, power.bits) // the true product is less than 2 above it
	dropped := 10 + high>>63
	half := uint64(1) << (dropped - 1)
	if high&(2*half-1)-(half-2) <= 2 {
		return 0
	}
	rounded := (high>>(dropped-1) + 1) >> 1
	return math.Float64frombits(uint64(1074+64+power.shift-zeros+int(dropped))<<52 + rounded)
}
