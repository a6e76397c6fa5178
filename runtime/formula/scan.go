package formula

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A token's class is one of these, or the plain spelling of an operator:
// + - * / ^ ( ) [ ] , < >.
const (
	endToken         = '$'
	numberToken      = '0'
	nameToken        = 'a'
	superscriptToken = '²'
)

type token struct {
	class  rune
	text   string
	offset int
	// value belongs to a number or a superscript.
	value *big.Rat
}

const (
	minusSigns        = "-−–‐‑‒"
	superscriptDigits = "⁰¹²³⁴⁵⁶⁷⁸⁹"
)

var digraphs = map[string]rune{"**": '^', ".^": '^', ".*": '*', "./": '/', "<=": '<', ">=": '>'}

var operators = []struct {
	class     rune
	spellings string
}{
	{'+', "+"}, {'-', minusSigns}, {'*', "*×·⋅∙∗"}, {'/', "/÷∕⁄"}, {'^', "^ˆ"},
	{'(', "("}, {')', ")"}, {'[', "["}, {']', "]"}, {',', ","}, {'<', "<≤⩽≦"}, {'>', ">≥⩾≧"},
}

func errorAt(offset int, format string, args ...any) error {
	return &Error{Offset: offset, Message: fmt.Sprintf(format, args...)}
}

// scan splits text into tokens, of which the last is an endToken.
func scan(text string) ([]token, error) {
	if len(text) > maxLength {
		return nil, errorAt(0, "the formula has %d bytes and the limit is %d; simplify it", len(text), maxLength)
	}
	var tokens []token
	for offset := 0; ; {
		rest := strings.TrimLeftFunc(text[offset:], isBlank)
		if rest == "" {
			return append(tokens, token{class: endToken, offset: offset}), nil
		}
		offset = len(text) - len(rest)
		t, err := firstToken(rest)
		if err != nil {
			return nil, errorAt(offset, "%v", err)
		}
		t.offset = offset
		tokens = append(tokens, t)
		offset += len(t.text)
	}
}

// isBlank includes the zero-width spaces that text from a PDF carries.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\u2060' || r == '\ufeff' || r == '\u2061'
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// prefix returns the longest start of s whose runes all pass.
func prefix(s string, pass func(rune) bool) string {
	return s[:len(s)-len(strings.TrimLeftFunc(s, pass))]
}

func firstToken(s string) (token, error) {
	r, size := utf8.DecodeRuneInString(s)
	switch {
	case isDigit(r), r == '.' && len(s) > 1 && isDigit(rune(s[1])):
		return scanNumber(s)
	case startsName(r):
		return token{class: nameToken, text: prefix(s, continuesName)}, nil
	case strings.ContainsRune("⁺⁻"+superscriptDigits, r):
		return scanSuperscript(s)
	}
	if two := s[:min(2, len(s))]; digraphs[two] != 0 {
		return token{class: digraphs[two], text: two}, nil
	}
	for _, op := range operators {
		if strings.ContainsRune(op.spellings, r) {
			return token{class: op.class, text: s[:size]}, nil
		}
	}
	return token{}, fmt.Errorf("unexpected %q; %s", s[:size], characterFix(r))
}

// scanNumber takes the point of "2.^x" and "2.*x" as part of the number, which
// leaves an operator of the same meaning.
func scanNumber(s string) (token, error) {
	whole, fraction := prefix(s, isDigit), ""
	rest := s[len(whole):]
	if after, ok := strings.CutPrefix(rest, "."); ok {
		fraction = prefix(after, isDigit)
		rest = after[len(fraction):]
	}
	exponent, length := scanExponent(rest)
	t := token{class: numberToken, text: s[:len(s)-len(rest)+length], value: new(big.Rat)}
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return t, nil
	}
	magnitude := exponent - len(fraction) + len(digits) - 1
	digits = strings.TrimRight(digits, "0")
	if len(digits) > maxDigits {
		return t, fmt.Errorf("the number has %d significant digits and the limit is %d; round it", len(digits), maxDigits)
	}
	if magnitude < -maxMagnitude || magnitude > maxMagnitude {
		return t, fmt.Errorf("the number %s is outside 1e-%d to 1e%[2]d; rescale the system", quote(t.text), maxMagnitude)
	}
	t.value.SetString(digits + "e" + strconv.Itoa(magnitude-len(digits)+1))
	return t, nil
}

// scanExponent reads a leading "e-3". Its length is zero if there is none.
func scanExponent(s string) (exponent, length int) {
	if s == "" || s[0] != 'e' && s[0] != 'E' {
		return 0, 0
	}
	sign, length := 1, 1
	if r, size := utf8.DecodeRuneInString(s[1:]); strings.ContainsRune(minusSigns, r) {
		sign, length = -1, 1+size
	} else if r == '+' {
		length = 2
	}
	digits := prefix(s[length:], isDigit)
	if digits == "" {
		return 0, 0
	}
	// On overflow this is the largest value, which the caller refuses.
	value, _ := strconv.ParseInt(digits, 10, 30)
	return sign * int(value), length + len(digits)
}

func scanSuperscript(s string) (token, error) {
	text := prefix(s, func(r rune) bool { return strings.ContainsRune("⁺⁻"+superscriptDigits, r) })
	value, err := strconv.ParseInt(strings.Replace(norm.NFKC.String(text), "−", "-", 1), 10, 64)
	if err != nil {
		return token{}, fmt.Errorf("the superscript %s is not a small integer; write the power as ^(...)", quote(text))
	}
	return token{class: superscriptToken, text: text, value: big.NewRat(value, 1)}, nil
}
