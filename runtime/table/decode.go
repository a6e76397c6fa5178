// Package table reads points from delimited text, as people, spreadsheets,
// NumPy and MATLAB write it.
//
// It never guesses. A file that can be read in two ways is refused, with the
// line and the cause.
package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

const (
	maxBytes = 1 << 30
	// sampleBytes is how much of a file tells its encoding.
	sampleBytes = 4096

	byteOrderMark = "\ufeff"
	// endOfFile is Ctrl-Z, which ends a DOS text file.
	endOfFile = "\x1a"
)

var errTooLarge = fmt.Errorf("the file has more than the limit of %d bytes; split it", maxBytes)

// Decode returns a UTF-8 or UTF-16 file as UTF-8 with LF line ends and no
// byte-order mark. Bytes of a legacy code page become U+FFFD: they do no harm
// in a comment, and the caller refuses them where they matter.
func Decode(data []byte) (string, error) {
	if len(data) > maxBytes {
		return "", errTooLarge
	}
	decoded, err := io.ReadAll(asUTF8(bytes.NewReader(data)))
	if err != nil {
		return "", err
	}
	text := strings.ToValidUTF8(strings.TrimSuffix(strings.TrimLeft(string(decoded), byteOrderMark), endOfFile), "\ufffd")
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"), nil
}

// asUTF8 converts UTF-16. Its reader fails as soon as the source is too large or proves not to be text.
func asUTF8(source io.Reader) io.Reader {
	counted := &countedReader{source: source}
	buffered := bufio.NewReaderSize(counted, sampleBytes)
	// The counted reader repeats its error, so the caller still gets it.
	sample, _ := buffered.Peek(sampleBytes)
	order, wide := utf16Order(sample)
	if !wide {
		return textReader{buffered}
	}
	counted.wide = true
	return textReader{unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Reader(buffered)}
}

// countedReader enforces maxBytes, and that UTF-16 has an even length.
type countedReader struct {
	source io.Reader
	count  int
	wide   bool
	err    error
}

func (r *countedReader) Read(data []byte) (n int, err error) {
	if r.err == nil {
		n, r.err = r.source.Read(data)
		r.count += n
	}
	switch {
	case r.count > maxBytes:
		r.err = errTooLarge
	case errors.Is(r.err, io.EOF) && r.wide && r.count%2 != 0:
		r.err = errors.New("the file is binary, or UTF-16 cut off inside a character; save it as UTF-8 text")
	}
	return n, r.err
}

// textReader refuses a zero byte.
type textReader struct{ source io.Reader }

func (r textReader) Read(data []byte) (int, error) {
	n, err := r.source.Read(data)
	if bytes.IndexByte(data[:n], 0) >= 0 {
		return 0, errors.New("the file is binary or UTF-32; save it as UTF-8 text")
	}
	return n, err
}

// utf16Order goes by the byte-order mark, or else by the zero high bytes of ASCII.
func utf16Order(sample []byte) (order unicode.Endianness, ok bool) {
	switch {
	case bytes.HasPrefix(sample, []byte{0xff, 0xfe}):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(sample, []byte{0xfe, 0xff}):
		return unicode.BigEndian, true
	}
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
