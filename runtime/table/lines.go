package table

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// separators lists what may divide fields, the least ambiguous first. The
// space stands for any run of white space.
const separators = ";\t,| "

// line is a line of the file, or several that a quoted cell joins.
type line struct {
	number int
	text   string
}

// blank is true of a line that holds nothing but separators.
func (l line) blank() bool {
	return !startsNumber(l.text) && strings.TrimLeftFunc(l.text, isFiller) == ""
}

// startsNumber settles most lines by their first byte.
func startsNumber(text string) bool {
	return text != "" && (text[0] == '-' || '0' <= text[0] && text[0] <= '9')
}

func isFiller(r rune) bool { return r == ',' || r == ';' || r == '"' || r == '|' || unicode.IsSpace(r) }

// spreadsheetErrors start with # but stand for values.
var spreadsheetErrors = []string{"N/A", "NV", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!", "SPILL!", "CALC!"}

// comment returns the text of a comment line, without its marker.
func (l line) comment() (string, bool) {
	if startsNumber(l.text) {
		return "", false
	}
	text := strings.TrimPrefix(strings.TrimSpace(l.text), `"`)
	if text == "" || text[0] != '#' && text[0] != '%' && !strings.HasPrefix(text, "//") {
		return "", false
	}
	body := strings.TrimLeft(text, "#%/")
	if text[0] == '#' && standsForValue(text, body) {
		return "", false
	}
	return body, true
}

// standsForValue recognises a spreadsheet's errors in any language, and the
// #### of a narrow column.
func standsForValue(text, body string) bool {
	cell, divided := body, false
	if i := strings.IndexAny(body, separators+`"`); i >= 0 {
		cell, divided = body[:i], body[i] != ' ' && strings.ContainsAny(body, "#0123456789")
	}
	for _, known := range spreadsheetErrors {
		if cell == known {
			return true
		}
	}
	if cell == "" {
		return divided && strings.HasPrefix(text, "###")
	}
	return divided && cell == strings.ToUpper(cell) && strings.ContainsAny(cell, "!?")
}

// withoutRemark cuts a comment from the end of a line. The marker must follow
// white space, since 5% and 1.#INF are not the numbers 5 and 1.
func withoutRemark(text string) string {
	for i := 1; i+1 < len(text); i++ {
		if text[i-1] != ' ' && text[i-1] != '\t' {
			continue
		}
		percentComment := text[i] == '%' && strings.TrimFunc(text[i+1:], isFiller) != ""
		if text[i] == '#' || percentComment || strings.HasPrefix(text[i:], "//") {
			return text[:i]
		}
	}
	return text
}

// split appends the fields of text, trimmed and unquoted, to fields[:0]. It
// reports whether every quotation is well formed.
func split(fields []string, text string, separator byte) ([]string, bool) {
	fields = fields[:0]
	if separator == ' ' {
		text = strings.TrimSpace(text)
	}
	for {
		field, rest, more := cutField(text, separator)
		if strings.HasPrefix(field, `"`) {
			quoted := text[strings.IndexByte(text, '"')+1:]
			end := closingQuote(quoted)
			if end < 0 {
				return append(fields, text), false
			}
			field, rest, more = cutField(quoted[end+1:], separator)
			if field != "" {
				return append(fields, text), false
			}
			field = strings.TrimSpace(quoted[:end])
		}
		fields = append(fields, field)
		if !more {
			return fields, true
		}
		text = rest
	}
}

func cutField(text string, separator byte) (field, rest string, more bool) {
	if separator == ' ' {
		if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
			return text[:i], strings.TrimSpace(text[i:]), true
		}
	} else if i := strings.IndexByte(text, separator); i >= 0 {
		return strings.TrimSpace(text[:i]), text[i+1:], true
	}
	return strings.TrimSpace(text), "", false
}

// endsInQuotation is true if the last field of text opens a quotation and does not close it.
func endsInQuotation(text string, separator byte) bool {
	fields, ok := split(nil, text, separator)
	if ok {
		return false
	}
	_, quoted, _ := strings.Cut(fields[len(fields)-1], `"`)
	return closingQuote(quoted) < 0
}

// closingQuote finds the first quotation mark that is not doubled, or -1.
func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if !strings.HasPrefix(text[i+1:], `"`) {
				return i
			}
			i++
		}
	}
	return -1
}

// filled drops the empty fields that trailing separators leave.
func filled(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// words splits text at everything that is part of neither a name nor a number.
func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !strings.ContainsRune("_.+-−", r)
	})
}

func hasLegacyBytes(text string) bool { return strings.ContainsRune(text, utf8.RuneError) }
