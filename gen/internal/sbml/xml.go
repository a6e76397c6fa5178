package sbml

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"example.com/contragen/runtime/table"
)

const (
	maxBytes    = 32 << 20
	maxDepth    = 200
	maxElements = 200_000
)

// element is a node of the XML tree.
type element struct {
	xml.Name
	line       int
	attributes []xml.Attr
	children   []*element
	// text has a NUL, which XML cannot hold, in the place of each child.
	text string
}

// refusal is a reason not to import a model, with the line that it concerns.
type refusal struct {
	line   int
	reason string
}

func (r *refusal) Error() string { return r.reason }

func (e *element) refuse(format string, values ...any) error {
	return &refusal{e.line, e.String() + ": " + fmt.Sprintf(format, values...)}
}

// String returns the start tag, with the attribute that tells it from its siblings.
func (e *element) String() string {
	for _, key := range []string{"id", "variable", "symbol", "species", "name"} {
		if value, ok := e.lookup(key); ok {
			return fmt.Sprintf("<%.64s %s=%.80q>", e.Local, key, value)
		}
	}
	return fmt.Sprintf("<%.64s>", e.Local)
}

func (e *element) lookup(key string) (value string, ok bool) {
	for _, a := range e.attributes {
		if a.Name.Local == key && (a.Name.Space == "" || a.Name.Space == e.Space) {
			return strings.TrimSpace(a.Value), true
		}
	}
	return "", false
}

// get returns the first of the attributes that e has, or "".
func (e *element) get(keys ...string) string {
	for _, key := range keys {
		if value, ok := e.lookup(key); ok {
			return value
		}
	}
	return ""
}

// isTrue reads a Boolean attribute that checkStructure has passed.
func (e *element) isTrue(key string) bool { return e.get(key) == "true" || e.get(key) == "1" }

func (e *element) child(name string) *element {
	i := slices.IndexFunc(e.children, func(c *element) bool { return c.Local == name })
	if i < 0 {
		return nil
	}
	return e.children[i]
}

// list returns the items of the named lists in e.
func (e *element) list(names ...string) (items []*element) {
	for _, c := range e.children {
		if slices.Contains(names, c.Local) {
			items = append(items, c.children...)
		}
	}
	return items
}

// walk visits e and all that it holds.
func (e *element) walk(visit func(*element)) {
	visit(e)
	for _, c := range e.children {
		c.walk(visit)
	}
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']*)["']`)

// decode believes a declared code page only of a file that is not UTF-8, since
// editors change the encoding and leave the declaration.
func decode(data []byte) (string, error) {
	if match := declaredEncoding.FindSubmatch(data); match != nil && !utf8.Valid(data) {
		encoding, err := htmlindex.Get(string(match[1]))
		if err != nil {
			return "", fmt.Errorf("the encoding %.40q is unknown; save the file as UTF-8", match[1])
		}
		if !bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
			data, err = encoding.NewDecoder().Bytes(data)
			if err != nil {
				return "", fmt.Errorf("the file is not valid %.40q (%w); save it as UTF-8", match[1], err)
			}
		}
	}
	return table.Decode(data)
}

// parseXML returns the root element, without the notes and annotations, which carry no mathematics.
func parseXML(data []byte) (*element, error) {
	switch {
	case len(data) > maxBytes:
		return nil, &refusal{1, fmt.Sprintf("the file is larger than the limit of %d MiB", maxBytes>>20)}
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return nil, &refusal{1, "the file is an archive; unpack it and give the SBML file inside"}
	}
	text, err := decode(data)
	if err != nil {
		return nil, &refusal{1, err.Error()}
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	p := treeParser{decoder: decoder}
	var document element
	if err := p.fill(&document, 0, true); !errors.Is(err, io.EOF) {
		return nil, p.explain(err)
	}
	switch {
	case len(document.children) == 0:
		return nil, &refusal{1, "the file holds no XML element; give an SBML file"}
	case len(document.children) > 1:
		return nil, document.children[1].refuse("a second document starts here; keep one model to a file")
	}
	return document.children[0], nil
}

type treeParser struct {
	decoder  *xml.Decoder
	elements int
}

// fill reads up to the end tag of e. Unless keep is set, it stores nothing.
func (p *treeParser) fill(e *element, depth int, keep bool) error {
	var text strings.Builder
	for {
		line, _ := p.decoder.InputPos()
		token, err := p.decoder.Token()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			child := &element{Name: token.Name, line: line, attributes: token.Attr}
			kept := keep && !slices.Contains([]string{"notes", "annotation", "annotations", "annotation-xml", "message"}, child.Local)
			if kept {
				e.children = append(e.children, child)
				text.WriteByte(0)
				p.elements++
			}
			switch {
			case depth == maxDepth:
				return child.refuse("elements nest deeper than the limit of %d", maxDepth)
			case p.elements > maxElements:
				return child.refuse("the model has more than the limit of %d elements", maxElements)
			}
			if err := p.fill(child, depth+1, kept); err != nil {
				return err
			}
		case xml.EndElement:
			e.text = text.String()
			return nil
		case xml.CharData:
			if keep {
				text.Write(token)
			}
		case xml.Directive:
			// A subset could declare entities, or defaults for attributes.
			if bytes.ContainsRune(token, '[') {
				return &refusal{line, "<!DOCTYPE>: entities and other declarations are not read; remove them, and write out what they stand for"}
			}
		}
	}
}

func (p *treeParser) explain(err error) error {
	if _, ok := errors.AsType[*refusal](err); ok {
		return err
	}
	line, _ := p.decoder.InputPos()
	cause := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		cause = syntax.Msg
	}
	return &refusal{line, "the file is not well-formed XML: " + oneLine(cause, 200)}
}
