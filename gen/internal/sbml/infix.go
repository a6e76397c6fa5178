package sbml

import (
	"encoding/xml"
	"regexp"
	"strings"
)

var (
	infixToken = regexp.MustCompile(`[A-Za-z_]\w*|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\S`)

	// infixLevels holds the binary operators from loosest to tightest. In level 1
	// all group from the left, and a leading minus binds tighter than any.
	infixLevels = []map[string]string{{"+": "plus", "-": "minus"}, {"*": "times", "/": "divide"}, {"^": "power"}}

	// infixFunctions holds the functions whose name in MathML is another.
	infixFunctions = map[string]string{
		"acos": "arccos", "asin": "arcsin", "atan": "arctan", "ceil": "ceiling",
		"log": "ln", "log10": "log", "pow": "power", "sqrt": "root",
	}
)

// infixParser turns a formula of SBML level 1 into the MathML that later levels would have.
type infixParser struct {
	owner  *element
	tokens []string
}

func parseInfix(owner *element, text string) (*element, error) {
	const maxTokens = 4000
	p := infixParser{owner, infixToken.FindAllString(text, maxTokens+1)}
	if len(p.tokens) > maxTokens {
		return nil, owner.refuse("the formula has more than the limit of %d numbers, names and signs", maxTokens)
	}
	tree, err := p.binary(0)
	if err == nil && len(p.tokens) > 0 {
		return nil, p.unexpected()
	}
	return tree, err
}

func (p *infixParser) make(tag, text string, children ...*element) *element {
	return &element{Name: xml.Name{Local: tag}, line: p.owner.line, text: text, children: children}
}

func (p *infixParser) apply(operator string, operands ...*element) *element {
	return p.make("apply", "", append([]*element{p.make(operator, "")}, operands...)...)
}

func (p *infixParser) peek() string {
	if len(p.tokens) == 0 {
		return ""
	}
	return p.tokens[0]
}

func (p *infixParser) accept(token string) bool {
	if p.peek() != token {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *infixParser) unexpected() error {
	if len(p.tokens) == 0 {
		return p.owner.refuse("the formula ends too early")
	}
	return p.owner.refuse("the formula has an unexpected %.40q", p.peek())
}

func (p *infixParser) binary(level int) (*element, error) {
	if level == len(infixLevels) {
		return p.operand()
	}
	left, err := p.binary(level + 1)
	for err == nil && infixLevels[level][p.peek()] != "" {
		operator := infixLevels[level][p.peek()]
		p.tokens = p.tokens[1:]
		var right *element
		right, err = p.binary(level + 1)
		left = p.apply(operator, left, right)
	}
	return left, err
}

func (p *infixParser) operand() (*element, error) {
	switch token := p.peek(); {
	case p.accept("-"):
		inner, err := p.operand()
		return p.apply("minus", inner), err
	case p.accept("("):
		inner, err := p.binary(0)
		if err == nil && !p.accept(")") {
			return nil, p.unexpected()
		}
		return inner, err
	case decimalPattern.MatchString(token):
		p.accept(token)
		return p.make("cn", token), nil
	case idPattern.MatchString(token):
		p.accept(token)
		if p.accept("(") {
			return p.call(strings.ToLower(token))
		}
		return p.make("ci", token), nil
	}
	return nil, p.unexpected()
}

func (p *infixParser) call(function string) (*element, error) {
	var args []*element
	for len(args) == 0 || p.accept(",") {
		arg, err := p.binary(0)
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	switch {
	case !p.accept(")"):
		return nil, p.unexpected()
	case function == "sqr":
		return p.apply("power", append(args, p.make("cn", "2"))...), nil
	case infixFunctions[function] != "":
		function = infixFunctions[function]
	}
	return p.apply(function, args...), nil
}
