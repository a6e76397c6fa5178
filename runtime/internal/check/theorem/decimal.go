package theorem

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"example.com/contragen/runtime/interval"
)

// Down returns a decimal of six digits that is below a positive x, and 0 for any other.
func Down(x float64) float64 { return decimalBelow(x, 6) }

func decimalBelow(x float64, digits int) float64 { return nextDecimal(x, digits, -1) }
func decimalAbove(x float64, digits int) float64 { return nextDecimal(x, digits, 1) }

// nextDecimal steps from the nearest decimal until it is strictly on one side of
// x. A decimal whose nearest float is on that side is there itself.
func nextDecimal(x float64, digits, side int) float64 {
	if !(x > 0x1p-1000 && x < 0x1p1000) {
		return 0
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	whole, _ := strconv.Atoi(strings.Replace(mantissa, ".", "", 1))
	exponent, _ := strconv.Atoi(power)
	for exponent -= digits - 1; ; whole += side {
		d, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", whole, exponent), 64)
		if float64(side)*(d-x) > 0 {
			return d
		}
		if side < 0 && float64(whole) == math.Pow10(digits-1) {
			whole, exponent = 10*whole, exponent-1
		}
	}
}

// outward widens x to short decimals, by at least floor and with room for another processor's last bits.
func outward(x interval.Interval, floor float64) interval.Interval {
	room := max(1e-13*x.Mag(), floor, 1e-4*(x.Hi-x.Lo), 0x1p-900)
	return interval.Interval{Lo: roundWithin(x.Lo-room, room), Hi: roundWithin(x.Hi+room, room)}
}

// inward narrows x likewise. The result may be empty.
func inward(x interval.Interval) interval.Interval {
	room := max(1e-13*x.Mag(), 2e-3*(x.Hi-x.Lo), 0x1p-900)
	return interval.Interval{Lo: roundWithin(x.Lo+room, room), Hi: roundWithin(x.Hi-room, room)}
}

// roundWithin returns a short decimal that is at most room/2 from x.
func roundWithin(x, room float64) float64 {
	decimals := max(0, int(math.Ceil(-math.Log10(room))))
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64)
	return rounded + 0 // No negative zero.
}

// Exact prints the shortest decimal that reads back as x.
func Exact(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// comparePrinted compares the shortest decimal of a finite float with x, exactly.
func comparePrinted(printed, x float64) int {
	decimal, _ := new(big.Rat).SetString(Exact(printed))
	return decimal.Cmp(new(big.Rat).SetFloat64(x))
}
