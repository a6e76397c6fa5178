package formula

import "math/big"

// Parse reads one formula, which may use the given names. Any error is an *Error.
func Parse(text string, names []string) (*Node, error) {
	p, err := newParser(text, names)
	if err != nil {
		return nil, err
	}
	return p.formulaBefore(endToken)
}

// ParseInequality reads "a <= b", or a chain such as "a < b ≤ c". It returns
// one formula for each comparison, which is at least zero where that holds.
// Strict and weak comparisons read the same. Any error is an *Error.
func ParseInequality(text string, names []string) ([]*Node, error) {
	p, err := newParser(text, names)
	if err != nil {
		return nil, err
	}
	left, err := p.sum()
	if err != nil {
		return nil, err
	}
	var margins []*Node
	for p.at('<') || p.at('>') {
		comparison := p.take()
		right, err := p.sum()
		if err != nil {
			return nil, err
		}
		larger, smaller := left.node, right.node
		if comparison.class == '<' {
			larger, smaller = smaller, larger
		}
		margins = append(margins, &Node{Kind: Sub, Args: []*Node{larger, smaller}})
		left = right
	}
	if !p.at(endToken) {
		return nil, p.unexpected(endToken)
	}
	if margins == nil {
		return nil, errorAt(p.peek().offset, "there is no comparison; write an inequality such as x^2 + y^2 <= 1")
	}
	return margins, nil
}

// ParseRange reads "[a, b]", or one formula, which it returns as both ends.
// It does not compare the ends. Any error is an *Error.
func ParseRange(text string, names []string) (lo, hi *Node, err error) {
	p, err := newParser(text, names)
	if err != nil {
		return nil, nil, err
	}
	if !p.at('[') {
		lo, err = p.formulaBefore(endToken)
		return lo, lo, err
	}
	p.take()
	lo, err = p.formulaBefore(',')
	if err != nil {
		return nil, nil, err
	}
	hi, err = p.formulaBefore(']')
	if err != nil {
		return nil, nil, err
	}
	if !p.at(endToken) {
		return nil, nil, errorAt(p.peek().offset, "text follows the range; write only [lo, hi]")
	}
	return lo, hi, nil
}

// parser descends this grammar:
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ("+" | "-") signed | power
//	power   = atom ["^" signed | superscript]
//	atom    = number | name | "pi" | "(" sum ")" | function "(" sum {"," sum} ")"
type parser struct {
	tokens         []token
	names          []string
	next           int
	nodes, nesting int
	// carets counts the powers whose exponent is being read, up to the nearest
	// parenthesis, and dotted says that one of them was MATLAB's.
	carets int
	dotted bool
}

func newParser(text string, names []string) (*parser, error) {
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 1 {
		return nil, errorAt(0, "the formula is empty; write one, or 0")
	}
	return &parser{tokens: tokens, names: names}, nil
}

func (p *parser) peek() token { return p.tokens[p.next] }

func (p *parser) at(class rune) bool { return p.peek().class == class }

func (p *parser) take() token {
	t := p.peek()
	if t.class != endToken {
		p.next++
	}
	return t
}

func (p *parser) formulaBefore(closer rune) (*Node, error) {
	t, err := p.sum()
	if err != nil {
		return nil, err
	}
	if !p.at(closer) {
		return nil, p.unexpected(closer)
	}
	p.take()
	return t.node, nil
}

func (p *parser) sum() (term, error) { return p.chain(p.product, '+', Add, '-', Sub) }

func (p *parser) product() (term, error) { return p.chain(p.signed, '*', Mul, '/', Div) }

// chain reads operands joined from the left by an operator or its inverse.
func (p *parser) chain(operand func() (term, error), direct rune, directKind Kind, inverse rune, inverseKind Kind) (term, error) {
	left, err := operand()
	for err == nil && (p.at(direct) || p.at(inverse)) {
		op, kind := p.take(), directKind
		if op.class == inverse {
			kind = inverseKind
		}
		var right term
		right, err = operand()
		if err == nil {
			left, err = p.build(op.offset, &Node{Kind: kind}, left, right)
		}
	}
	return left, err
}

// signed lies on every cycle of the grammar, so it alone limits the nesting.
func (p *parser) signed() (term, error) {
	p.nesting++
	defer func() { p.nesting-- }()
	if p.nesting > maxNesting {
		return term{}, errorAt(p.peek().offset, "the formula nests more than %d deep; flatten it", maxNesting)
	}
	if !p.at('+') && !p.at('-') {
		return p.power()
	}
	sign := p.take()
	t, err := p.signed()
	if err != nil || sign.class == '+' {
		return t, err
	}
	return p.build(sign.offset, &Node{Kind: Neg}, t)
}

func (p *parser) power() (term, error) {
	base, err := p.atom()
	if err != nil || !p.at('^') && !p.at(superscriptToken) {
		return base, err
	}
	op := p.take()
	exponent, err := p.exponent(op)
	if err != nil {
		return term{}, err
	}
	return p.build(op.offset, &Node{Kind: Pow}, base, exponent)
}

func (p *parser) exponent(op token) (term, error) {
	if op.class == superscriptToken {
		t, err := p.build(op.offset, &Node{Kind: Number, Value: new(big.Rat).Abs(op.value)})
		if err != nil || op.value.Sign() >= 0 {
			return t, err
		}
		return p.build(op.offset, &Node{Kind: Neg}, t)
	}
	carets, dotted := p.carets, p.dotted
	defer func() { p.carets, p.dotted = carets, dotted }()
	p.carets, p.dotted = carets+1, dotted || op.text == ".^"
	if p.carets > 1 && p.dotted {
		return term{}, errorAt(op.offset, "MATLAB groups a.^b.^c from the left, and ^ groups from the right; add parentheses")
	}
	return p.signed()
}

func (p *parser) atom() (term, error) {
	switch t := p.take(); t.class {
	case numberToken:
		return p.build(t.offset, &Node{Kind: Number, Value: t.value})
	case nameToken:
		return p.named(t)
	case '(':
		terms, err := p.group(t, 1)
		if err != nil {
			return term{}, err
		}
		return terms[0], nil
	case '[':
		return term{}, errorAt(t.offset, `unexpected "["; group with ( and )`)
	case endToken:
		return term{}, errorAt(t.offset, "the formula ends after %s; add a number or a name", quote(p.tokens[p.next-1].text))
	default:
		return term{}, errorAt(t.offset, "an operand is missing before %s; add a number or a name", quote(t.text))
	}
}

// group reads formulas, of which there may be at most so many, up to the parenthesis that closes open.
func (p *parser) group(open token, most int) (terms []term, err error) {
	carets, dotted := p.carets, p.dotted
	p.carets, p.dotted = 0, false
	defer func() { p.carets, p.dotted = carets, dotted }()
	for {
		t, err := p.sum()
		terms = append(terms, t)
		switch {
		case err != nil:
			return nil, err
		case p.at(endToken):
			return nil, errorAt(open.offset, `this "(" is never closed; add ")"`)
		case !p.at(')') && (!p.at(',') || len(terms) == most):
			return nil, p.unexpected(')')
		case p.take().class == ')':
			return terms, nil
		}
	}
}

func (p *parser) call(name token, meaning string) (term, error) {
	f := functions[meaning]
	args, err := p.group(p.take(), f.most)
	if err != nil {
		return term{}, err
	}
	if len(args) < f.least {
		return term{}, errorAt(name.offset, "%s has too few arguments; write %[1]s(%s)", meaning, f.usage)
	}
	return p.build(name.offset, &Node{Kind: Call, Text: meaning}, args...)
}

func (p *parser) named(t token) (term, error) {
	name, isDeclared := declared(t.text, p.names)
	switch meaning := builtin(t.text); {
	case functions[meaning] != nil && p.at('('):
		return p.call(t, meaning)
	case isDeclared:
		return p.build(t.offset, &Node{Kind: Name, Text: name})
	case meaning == "pi":
		return p.build(t.offset, &Node{Kind: Pi})
	case meaning != "" && !functions[meaning].reserved:
		return term{}, errorAt(t.offset, "unknown name %s; declare it, or write %s(%s) for the function", quote(t.text), meaning, functions[meaning].usage)
	case meaning != "":
		return term{}, errorAt(t.offset, "%s needs its argument in parentheses; write %[1]s(x), or %[1]s(x)^2 for a power", t.text)
	case p.at('('):
		return term{}, errorAt(t.offset, "%s", unknownFunction(t.text, p.names))
	default:
		return term{}, errorAt(t.offset, "%s", unknownName(t.text, p.names))
	}
}

// unexpected explains the token that follows a whole formula in place of closer.
func (p *parser) unexpected(closer rune) error {
	t, before := p.peek(), p.tokens[p.next-1]
	switch {
	case t.class == '(' && before.class == nameToken:
		return errorAt(t.offset, "%s is not a function; write %[1]s*(...) for a product, and give each variable a name of its own", before.text)
	case t.class == numberToken && before.class == numberToken:
		return errorAt(t.offset, "%s follows the number %s; write one number, or put an operator between them", quote(t.text), quote(before.text))
	case t.class == numberToken, t.class == nameToken, t.class == '(':
		return errorAt(t.offset, "an operator is missing before %s; write %.64s*%.64s for a product", quote(t.text), before.text, t.text)
	case t.class == '^', t.class == superscriptToken:
		return errorAt(t.offset, "a power follows a superscript; add parentheses")
	case t.class == ')':
		return errorAt(t.offset, `this ")" closes nothing; remove it or add "("`)
	case closer == ',', closer == ']':
		return errorAt(t.offset, `expected "%c"; write a range as [lo, hi]`, closer)
	case t.class == ',':
		return errorAt(t.offset, `unexpected ","; write decimals with a point, and give a function one argument, clip three, and min or max two or more`)
	case t.class == '<', t.class == '>':
		return errorAt(t.offset, "unexpected comparison %s; write a formula without it", quote(t.text))
	}
	return errorAt(t.offset, "unexpected %s; group with ( and )", quote(t.text))
}
