// Package table reads points from delimited text, as people, spreadsheets,
// NumPy and MATLAB write it.
//
// It never guesses. A file that can be read in two ways is refused, with the
// line and the cause.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

const maxBytes = 1 << 30

// Decode returns a UTF-8 or UTF-16 file as UTF-8 with LF line ends and no
// byte-order mark. Bytes of a legacy code page become U+FFFD: they do no harm
// in a comment, and the caller refuses them where they matter.
func Decode(data []byte) (string, error) {
	if len(data) > maxBytes {
		return "", fmt.Errorf("the file has %d bytes and the limit is %d; split it", len(data), maxBytes)
	}
	if order, ok := utf16Order(data); ok {
		if len(data)%2 != 0 {
			return "", errors.New("the file is binary, or UTF-16 cut off inside a character; save it as UTF-8 text")
		}
		var err error
		if data, err = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("the file is not valid UTF-16 (%w); save it as UTF-8 text", err)
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("the file is binary or UTF-32; save it as UTF-8 text")
	}
	// Ctrl-Z ends a DOS text file.
	text := strings.TrimSuffix(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	if !utf8.ValidString(text) {
		text = strings.ToValidUTF8(text, "\ufffd")
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"), nil
}

// utf16Order goes by the byte-order mark, or else by the zero high bytes of ASCII.
func utf16Order(data []byte) (order unicode.Endianness, ok bool) {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		return unicode.BigEndian, true
	}
	sample := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	if zeros[0] > zeros[1] {
		return unicode.BigEndian, zeros[0] > len(sample)/8
	}
	return unicode.LittleEndian, zeros[1] > len(sample)/8
}
