package spec

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"
)

// maxKeys bounds every table, and so the parameters and the derivatives.
const maxKeys = 1000

// value is a TOML value with its place in the source.
type value struct {
	kind unstable.Kind
	// label names the value in messages, as in "domain.box".
	label  string
	offset int
	// raw is a scalar as written, and text is the same without quotes and escapes.
	raw, text string
	// items holds an array's elements, or a table's entries in file order.
	items []*value
	// key and keyOffset belong to an entry of a table.
	key       string
	keyOffset int
	// opened marks a table that has had its header or its braces.
	opened bool
}

// get returns the entry of a table under key. Both may be nil.
func (v *value) get(key string) *value {
	if v == nil {
		return nil
	}
	for _, entry := range v.items {
		if entry.key == key {
			return entry
		}
	}
	return nil
}

// entries returns those of a table, which may be nil.
func (v *value) entries() []*value {
	if v == nil {
		return nil
	}
	return v.items
}

// treeBuilder copies the parser's short-lived nodes into values.
type treeBuilder struct {
	source
	// end is the offset past the last token, from which arrays are located:
	// the parser gives them no position.
	end int
}

func (s source) parseTOML() (*value, error) {
	var parser unstable.Parser
	parser.Reset([]byte(s.text))
	b := treeBuilder{source: s}
	root := &value{kind: unstable.Table}
	current := root
	for parser.NextExpression() {
		var err error
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			err = b.assign(current, node)
		} else {
			current, err = b.open(root, node)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := parser.Error(); err != nil {
		offset := len(s.text)
		if syntax, ok := errors.AsType[*unstable.ParserError](err); ok && len(syntax.Highlight) > 0 {
			offset = int(parser.Range(syntax.Highlight).Offset)
		}
		cause := err.Error()
		// The parser would show only the first byte of such a character.
		if r, size := utf8.DecodeRuneInString(s.text[offset:]); size > 1 {
			cause = "unexpected " + quoted(string(r))
		}
		return nil, s.errorAt(offset, "not valid TOML (%s); %s", cause, s.syntaxFix(offset))
	}
	return root, nil
}

// entry follows a dotted key down from table, adding tables where there are none.
func (b *treeBuilder) entry(table *value, key unstable.Iterator) (entry *value, isNew bool, err error) {
	for depth := 1; key.Next(); depth++ {
		name, offset := string(key.Node().Data), int(key.Node().Raw.Offset)
		b.end = offset + int(key.Node().Raw.Length)
		if err := b.checkEncoding(key.Node()); err != nil {
			return nil, false, err
		}
		switch {
		case table.kind != unstable.Table:
			return nil, false, b.errTwice(table, offset)
		case depth > 3 || strings.Count(table.label, ".") > 8:
			return nil, false, b.errorAt(offset, "the key is nested too deep; a spec has only keys and [sections] of keys")
		case len(table.items) == maxKeys && table.get(name) == nil:
			return nil, false, b.errorAt(offset, "the section has more than %d keys, which is the limit; remove some", maxKeys)
		}
		entry = table.get(name)
		isNew = entry == nil
		if isNew {
			label := strings.TrimPrefix(table.label+"."+shown(name), ".")
			entry = &value{kind: unstable.Table, label: label, offset: offset, key: name, keyOffset: offset}
			table.items = append(table.items, entry)
		}
		table = entry
	}
	return entry, isNew, nil
}

func (b *treeBuilder) errTwice(first *value, offset int) error {
	return b.errorAt(offset, "%s is already given at %s; keep one", first.label, b.place(first.keyOffset))
}

// open reads a [section] header.
func (b *treeBuilder) open(root *value, header *unstable.Node) (*value, error) {
	table, _, err := b.entry(root, header.Key())
	offset := int(header.Child().Raw.Offset)
	switch {
	case err != nil:
		return nil, err
	case header.Kind == unstable.ArrayTable:
		return nil, b.errorAt(offset, "a spec has no arrays of tables; write [%s]", table.label)
	case table.opened || table.kind != unstable.Table:
		return nil, b.errTwice(table, offset)
	}
	table.opened = true
	return table, nil
}

func (b *treeBuilder) assign(table *value, pair *unstable.Node) error {
	entry, isNew, err := b.entry(table, pair.Key())
	if err != nil {
		return err
	}
	if !isNew {
		return b.errTwice(entry, int(pair.Raw.Offset))
	}
	return b.fill(entry, pair.Value())
}

func (b *treeBuilder) fill(v *value, node *unstable.Node) error {
	v.kind, v.offset = node.Kind, int(node.Raw.Offset)
	b.end = max(b.end, v.offset+int(node.Raw.Length))
	switch node.Kind {
	case unstable.Array:
		v.offset = b.nextBracket()
		for children := node.Children(); children.Next(); {
			item := &value{label: v.label}
			v.items = append(v.items, item)
			if err := b.fill(item, children.Node()); err != nil {
				return err
			}
		}
	case unstable.InlineTable:
		v.kind, v.opened = unstable.Table, true
		for children := node.Children(); children.Next(); {
			if err := b.assign(v, children.Node()); err != nil {
				return err
			}
		}
	default:
		v.raw, v.text = b.text[v.offset:b.end], string(node.Data)
		return b.checkEncoding(node)
	}
	return nil
}

// nextBracket moves past the next [ outside a comment, and returns its offset.
func (b *treeBuilder) nextBracket() int {
	for inComment := false; inComment || b.text[b.end] != '['; b.end++ {
		inComment = b.text[b.end] == '#' || inComment && b.text[b.end] != '\n'
	}
	b.end++
	return b.end - 1
}

const legacyFix = "save the file as UTF-8"

func (b *treeBuilder) checkEncoding(node *unstable.Node) error {
	start := int(node.Raw.Offset)
	if i := strings.IndexRune(b.text[start:b.end], utf8.RuneError); i >= 0 {
		return b.errorAt(start+i, "this character is in a legacy code page; "+legacyFix)
	}
	return nil
}

// syntaxFix guesses, from the line at offset, what its writer meant.
func (s source) syntaxFix(offset int) string {
	start := strings.LastIndexByte(s.text[:offset], '\n') + 1
	line, _, _ := strings.Cut(s.text[start:], "\n")
	key, _, hasEquals := strings.Cut(line, "=")
	r, _ := utf8.DecodeRuneInString(s.text[offset:])
	switch {
	case offset == len(s.text):
		return "finish the last value, and close every quotation and bracket"
	case r == utf8.RuneError:
		return legacyFix
	case strings.ContainsRune("“”‘’„", r):
		return `use straight quotes, "`
	case r > unicode.MaxASCII && unicode.IsSpace(r):
		return "replace this special space with a plain one"
	case r == '−' || r == '–':
		return "write the minus sign as -, or put the value in quotes"
	case r == '%' || strings.HasPrefix(s.text[offset:], "//"):
		return "start a comment with #"
	case r == ';':
		return "separate items and rows with commas, as in [[1, 0], [0, 1]], and end no line with ;"
	case strings.Contains(line, `\`):
		return "write / in a path, or put the text in single quotes"
	case hasEquals && offset < start+len(key) && !strings.ContainsAny(key, `"[]`):
		return "put the key in quotes, as " + quoted(strings.TrimSpace(key)) + ", or close the bracket or quotation above"
	}
	return `write key = value, with text and formulas in quotes ("pi/3"), numbers like 0.5, and commas between items`
}
