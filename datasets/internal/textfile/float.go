package textfile

import "strconv"

// exactPowers are the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// Float parses the decimal number at the start of b. It returns the nearest
// float64 and the number of bytes used, which is 0 when b does not start with a
// finite number.
//
// When the digits and the power of ten are both exact in a float64, one
// multiplication or division rounds correctly (Clinger, "How to Read Floating
// Point Numbers Accurately"). Other numbers go to strconv.
func Float(b []byte) (v float64, n int) {
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		n++
	}
	start := n
	var mantissa uint64
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		mantissa = mantissa*10 + uint64(b[n]-'0')
	}
	digits, power := n-start, 0
	if n < len(b) && b[n] == '.' {
		n++
		start = n
		for ; n < len(b) && b[n]-'0' <= 9; n++ {
			mantissa = mantissa*10 + uint64(b[n]-'0')
		}
		digits, power = digits+n-start, start-n
	}
	if digits == 0 {
		return 0, 0
	}
	if n < len(b) && b[n]|0x20 == 'e' {
		e, used := exponent(b[n:])
		power, n = power+e, n+used
	}
	if digits > 19 || mantissa > 1<<53 || power < -22 || power > 22 {
		v, err := strconv.ParseFloat(string(b[:n]), 64)
		if err != nil {
			return 0, 0
		}
		return v, n
	}
	if v = float64(int64(mantissa)); power < 0 {
		v /= exactPowers[-power]
	} else {
		v *= exactPowers[power]
	}
	if b[0] == '-' {
		v = -v
	}
	return v, n
}

// exponent parses a suffix such as "e-7". It uses no bytes if no digit follows.
func exponent(b []byte) (e, n int) {
	n = 1
	if len(b) > 1 && (b[1] == '-' || b[1] == '+') {
		n++
	}
	start := n
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		e = min(e*10+int(b[n]-'0'), 1<<20)
	}
	if n == start {
		return 0, 0
	}
	if b[1] == '-' {
		e = -e
	}
	return e, n
}
