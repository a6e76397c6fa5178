package table

import (
	"slices"
	"strings"
)

// The header must come within maxTitles lines of text, or be among the last
// maxTitles comments.
const maxTitles = 100

// preamble is what stands above the first row.
type preamble struct {
	// separator is set by Excel's "sep=;" line.
	separator        byte
	header           *header
	titles, comments []line
}

// readPreamble moves c to the first row, or to the comments just above it.
func readPreamble(c *cursor, variables []string) preamble {
	var p preamble
	// A title may mention every variable, so the last header above the numbers counts.
	var belowHeader []line
	for len(p.titles) < maxTitles && len(belowHeader) < 2*maxTitles {
		l, ok := c.next(separators)
		if !ok {
			break
		}
		if body, ok := l.comment(); ok {
			p.comments = append(p.comments[max(0, len(p.comments)-maxTitles):], line{l.number, body})
		} else if separator := declaredSeparator(l.text); separator != 0 && p.header == nil {
			p.separator = separator
		} else if h := asHeader(l, variables); h != nil && (p.header == nil || !hasNumber(l.text)) {
			p.header, belowHeader = h, nil
			p.titles = append(p.titles, l)
			continue
		} else if onlyNumbers(l.text) || p.header != nil && p.header.mayHead(l.text) {
			c.unread(l)
			break
		} else {
			p.titles = append(p.titles, l)
		}
		if p.header != nil {
			belowHeader = append(belowHeader, l)
		}
	}
	c.unread(belowHeader...)
	return p
}

// firstRow returns the next line that is no comment. It leaves that line to be
// read again, with the first few comments before it that could be labelled rows.
func firstRow(c *cursor) (line, bool) {
	var kept []line
	for {
		l, ok := c.next(separators)
		if !ok {
			return line{}, false
		}
		body, isComment := l.comment()
		if !isComment {
			c.unread(append(kept, l)...)
			return l, true
		}
		if len(kept) < maxTitles && !strings.HasPrefix(body, " ") {
			kept = append(kept, l)
		}
	}
}

func declaredSeparator(text string) byte {
	text = strings.TrimPrefix(text, `"`)
	if len(text) < 5 || !strings.EqualFold(text[:4], "sep=") || strings.TrimFunc(text[5:], isFiller) != "" {
		return 0
	}
	return text[4]
}

func hasNumber(text string) bool { return slices.ContainsFunc(words(text), looksNumeric) }

func onlyNumbers(text string) bool {
	fields := strings.FieldsFunc(withoutRemark(text), isFiller)
	return len(fields) > 0 && !slices.ContainsFunc(fields, func(field string) bool {
		_, err := parseNumber(field)
		return err != nil
	})
}

// layout works out the columns and the separator, given the first row.
func (p *preamble) layout(first line, variables []string) (layout, error) {
	if p.header != nil {
		l, err := p.header.layout(variables)
		if err == nil {
			err = l.findSeparator(first, p.separator, p.header.separator)
		}
		return l, err
	}
	separator := likelySeparator(first.text)
	for _, title := range p.titles {
		if err := checkTitle(title, separator, variables); err != nil {
			return layout{}, err
		}
	}
	// numpy.savetxt writes its header as a comment.
	for _, comment := range slices.Backward(p.comments) {
		comment.text = comment.text[strings.LastIndexAny(comment.text, ":=")+1:]
		if h := asHeader(comment, variables); h != nil {
			l, err := h.layout(variables)
			if err == nil && l.findSeparator(first, p.separator, h.separator) == nil {
				return l, nil
			}
		}
	}
	l := layout{variables: variables, width: len(variables)}
	for i := range variables {
		l.columns = append(l.columns, i)
	}
	if err := l.findSeparator(first, p.separator, separator); err != nil {
		return l, err
	}
	for _, comment := range p.comments {
		if suggestsOtherOrder(comment.text, variables) {
			return l, errorAt(comment.number, "the comment suggests that the columns are not in the order %s; add a header line that names them",
				strings.Join(variables, ","))
		}
	}
	return l, nil
}

// checkTitle refuses, in a file with no header, a line above the rows that
// could be a damaged row or a header with the wrong names.
func checkTitle(title line, separator byte, variables []string) error {
	all := words(title.text)
	numbers := len(slices.DeleteFunc(slices.Clone(all), func(word string) bool { return !looksNumeric(word) }))
	fields, _ := split(nil, title.text, separator)
	fillsRow := len(filled(fields)) == len(variables)
	want := strings.Join(variables, ",")
	switch {
	case numbers > 0 && (fillsRow || looksNumeric(all[0]) || 2*numbers > len(all)):
		return errorAt(title.number, "%.60q is neither a row of %d finite numbers nor a header with %s; correct it, or start it with # to skip it",
			title.text, len(variables), want)
	case !fillsRow && !slices.ContainsFunc(all, func(word string) bool { return mention(word, variables) >= 0 }):
		return nil
	case hasLegacyBytes(title.text):
		return errorAt(title.number, "%.60q has bytes of a legacy code page; save the file as UTF-8", title.text)
	}
	return errorAt(title.number, "%.60q looks like a header but does not name the columns %s; rename them, or start the line with # to read them in that order",
		title.text, want)
}

// mention returns the index of the variable that word names, or -1.
func mention(word string, variables []string) int {
	if i := slices.Index(variables, word); i >= 0 {
		return i
	}
	return slices.IndexFunc(variables, func(variable string) bool { return fold(variable) == fold(word) })
}

// suggestsOtherOrder is true of a comment that mentions every variable out of
// order, or that has a word for each column and a variable in the wrong one.
func suggestsOtherOrder(comment string, variables []string) bool {
	all := words(comment)
	var order []int
	for column, word := range all {
		i := mention(strings.TrimRight(word, "."), variables)
		if i >= 0 && i != column && len(all) == len(variables) {
			return true
		}
		if i >= 0 && !slices.Contains(order, i) {
			order = append(order, i)
		}
	}
	return len(order) == len(variables) && !slices.IsSorted(order)
}

func likelySeparator(text string) byte {
	text = strings.TrimSpace(withoutRemark(text))
	for _, separator := range []byte(separators) {
		if strings.IndexByte(text, separator) >= 0 {
			return separator
		}
	}
	return ','
}
