package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
)

const (
	maxLineBytes = 1 << 16
	// maxLines counts comments and blank lines too, so that an endless stream of them ends.
	maxLines = 3 * maxRows
	// maxBreaks bounds the line breaks in the quoted cells of one row.
	maxBreaks = 100
)

// cursor walks over the lines of a stream.
type cursor struct {
	scanner *bufio.Scanner
	number  int
	// ahead holds lines that were read and put back, the next one last.
	ahead []line
	err   error
}

func newCursor(source io.Reader) *cursor {
	scanner := bufio.NewScanner(asUTF8(source))
	scanner.Buffer(make([]byte, sampleBytes), maxLineBytes+len("\r\n"))
	scanner.Split(cutLine)
	return &cursor{scanner: scanner}
}

// cutLine is a bufio.SplitFunc for lines that end in LF, CR LF or CR.
func cutLine(data []byte, atEOF bool) (advance int, text []byte, err error) {
	end := slices.IndexFunc(data, func(b byte) bool { return b == '\n' || b == '\r' })
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), bytes.TrimSuffix(data, []byte(endOfFile)), nil
	case end < 0 || data[end] == '\r' && end+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

// unread makes lines the next ones, in their order.
func (c *cursor) unread(lines ...line) {
	for _, l := range slices.Backward(lines) {
		c.ahead = append(c.ahead, l)
	}
}

// next returns the next line that is not blank. Where a cell between one of the
// separators is quoted and holds line breaks, the line goes on to its end.
func (c *cursor) next(separators string) (line, bool) {
	for {
		l, ok := c.nextLine()
		if ok && strings.IndexByte(l.text, '"') >= 0 {
			l = c.complete(l, separators)
		}
		if !ok || !l.blank() {
			return l, ok
		}
	}
}

func (c *cursor) nextLine() (line, bool) {
	if last := len(c.ahead) - 1; last >= 0 {
		l := c.ahead[last]
		c.ahead = c.ahead[:last]
		return l, true
	}
	more := c.err == nil && c.scanner.Scan()
	c.number++
	switch err := c.scanner.Err(); {
	case c.err != nil:
	case errors.Is(err, bufio.ErrTooLong):
		c.err = errorAt(c.number, "the line has more than the limit of %d bytes; give each point its own line", maxLineBytes)
	case err != nil:
		c.err = err
	case more && c.number > maxLines:
		c.err = errorAt(c.number, "the file has more than the limit of %d lines; split it", maxLines)
	}
	if !more || c.err != nil {
		return line{}, false
	}
	text := c.scanner.Text()
	if c.number == 1 {
		text = strings.TrimLeft(text, byteOrderMark)
	}
	return line{c.number, strings.ToValidUTF8(text, "\ufffd")}, true
}

// complete joins to l the lines that close its last quotation. If none do so properly, l stays as it is.
func (c *cursor) complete(l line, separators string) line {
	// A spreadsheet may quote a comment, as it does any cell.
	if _, isComment := l.comment(); isComment && l.text[0] != '"' {
		return l
	}
	for _, separator := range []byte(separators) {
		if !endsInQuotation(l.text, separator) || !endsInQuotation(withoutRemark(l.text), separator) {
			continue
		}
		text := l.text
		var taken []line
		for len(taken) < maxBreaks && len(text) <= maxLineBytes && endsInQuotation(text, separator) {
			following, ok := c.nextLine()
			if !ok {
				break
			}
			text, taken = text+"\n"+following.text, append(taken, following)
		}
		if _, wellFormed := split(nil, text, separator); wellFormed {
			return line{l.number, text}
		}
		c.unread(taken...)
	}
	return l
}
