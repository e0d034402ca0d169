// Package stores fakes Datadog and CloudWatch. What is not modelled is an error, never a guess.
package stores

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// formula is arithmetic over named queries, in either store's dialect.
type formula struct {
	// head is a number, a name, an operator or a function.
	head     string
	operands []formula
}

var (
	// A Datadog metric query, with any moving rollup around it, is a single token, which is looked up like any name.
	formulaToken = regexp.MustCompile(movingRollup.String() + "|" +
		`\w+:[\w.]+\{[^}]*\}(?:\.\w+\([^)]*\))*|[A-Za-z_]\w*|\d*\.?\d+(?:[eE][-+]?\d+)?|[<>=!]=|&&|\|\||\S`)

	loosestFirst = [][]string{{"OR", "||"}, {"AND", "&&"}, {"==", "!=", "<", "<=", ">", ">="}, {"+", "-"}, {"*", "/"}, {"^"}}
)

func parseFormula(text string) (formula, error) {
	p := &formulaParser{tokens: formulaToken.FindAllString(text, -1)}
	parsed := p.binary(0)
	if p.failed || len(p.tokens) > 0 {
		return parsed, fmt.Errorf("cannot parse %q before %q", text, strings.Join(p.tokens, " "))
	}
	return parsed, nil
}

type formulaParser struct {
	tokens []string
	failed bool
}

func (p *formulaParser) next() string {
	if len(p.tokens) == 0 {
		p.failed = true
		return ""
	}
	token := p.tokens[0]
	p.tokens = p.tokens[1:]
	return token
}

func (p *formulaParser) at(tokens ...string) bool {
	return len(p.tokens) > 0 && slices.Contains(tokens, p.tokens[0])
}

func (p *formulaParser) expect(token string) {
	if p.next() != token {
		p.failed = true
	}
}

func (p *formulaParser) binary(level int) formula {
	if level == len(loosestFirst) {
		return p.operand()
	}
	left := p.binary(level + 1)
	for p.at(loosestFirst[level]...) {
		operator := p.next()
		left = formula{operator, []formula{left, p.binary(level + 1)}}
	}
	return left
}

func (p *formulaParser) operand() formula {
	switch token := p.next(); {
	case token == "-":
		return formula{"-", []formula{{head: "0"}, p.operand()}}
	case token == "(":
		defer p.expect(")")
		return p.binary(0)
	case p.at("("):
		call := formula{head: token}
		for separator := "("; p.at(separator); separator = "," {
			p.next()
			call.operands = append(call.operands, p.binary(0))
		}
		p.expect(")")
		return call
	default:
		return formula{head: token}
	}
}

// point is a formula's value at one time. The stores differ mostly in what they make of an absent one.
type point struct {
	value    float64
	absent   bool
	constant bool
}

var absent = point{absent: true}

// dialect applies an operator or a function.
type dialect func(name string, operands []point) (point, error)

func (f formula) evaluate(apply dialect, lookUp func(name string) (point, error)) (point, error) {
	if len(f.operands) == 0 {
		if number, err := strconv.ParseFloat(f.head, 64); err == nil {
			return point{value: number, constant: true}, nil
		}
		return lookUp(f.head)
	}
	operands := make([]point, len(f.operands))
	for i, operand := range f.operands {
		var err error
		if operands[i], err = operand.evaluate(apply, lookUp); err != nil {
			return absent, err
		}
	}
	return apply(f.head, operands)
}
