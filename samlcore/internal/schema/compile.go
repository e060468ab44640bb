package schema

import (
	"strings"
	"sync"

	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
)

type name struct{ space, local string }

// A definition is a compiled rule.
type definition struct {
	typeName   string
	attrs      []attribute
	required   int
	otherAttrs string // "", "##other" or "##any"

	text            *simpleType // for simple content
	model           *particle   // for element content
	mixed, abstract bool
}

type attribute struct {
	name     string
	value    *simpleType
	required bool
}

// A particle is a term of a content model: an element, a wildcard or a group.
type particle struct {
	label    string // as the rule spells it
	name     name
	wildcard bool
	def      *definition

	group  []*particle
	choice bool

	// optional is also true for a group that matches nothing at all.
	optional, repeats bool
}

type grammar struct {
	global map[name]*definition
	types  map[name]*definition
}

var compiled = sync.OnceValue(func() *grammar {
	g := &grammar{global: map[name]*definition{}, types: map[name]*definition{}}
	elements := map[string]*definition{}
	defs := make([]definition, len(rules))
	for i, r := range rules {
		g.types[expand(r.typeName)] = &defs[i]
		for label := range strings.FieldsSeq(r.names) {
			label, local := strings.CutPrefix(label, ".")
			elements[label] = &defs[i]
			if !local {
				g.global[expand(label)] = &defs[i]
			}
		}
	}
	delete(g.types, name{})
	for i, r := range rules {
		defs[i].compile(r, elements)
	}
	return g
})

func expand(label string) name {
	prefix, local, _ := strings.Cut(label, ":")
	switch prefix {
	case "samlp":
		return name{ns.Protocol, local}
	case "saml":
		return name{ns.Assertion, local}
	case "ds":
		return name{ns.DSig, local}
	case "xenc":
		return name{ns.XEnc, local}
	case "xs":
		return name{ns.XS, local}
	}
	return name{}
}

func (d *definition) compile(r rule, elements map[string]*definition) {
	d.typeName = r.typeName
	for field := range strings.FieldsSeq(r.attrs) {
		attrName, typeName, typed := strings.Cut(field, "=")
		if !typed {
			d.otherAttrs = field
			continue
		}
		typeName, required := strings.CutSuffix(typeName, "!")
		d.attrs = append(d.attrs, attribute{attrName, simple(typeName), required})
		if required {
			d.required++
		}
	}
	content, mixed := strings.CutPrefix(r.content, "#mixed")
	d.mixed, d.abstract = mixed, content == abstract
	if typeName, ok := strings.CutPrefix(content, "="); ok {
		d.text = simple(typeName)
	} else if content != "" && !d.abstract {
		d.model = (&modelParser{rest: content, elements: elements}).choice()
	}
}

type modelParser struct {
	rest     string
	elements map[string]*definition
}

func (m *modelParser) accept(token string) (found bool) {
	m.rest, found = strings.CutPrefix(strings.TrimLeft(m.rest, " "), token)
	return found
}

func (m *modelParser) choice() *particle {
	p := &particle{choice: true}
	for more := true; more; {
		sequence := &particle{optional: true}
		for more = m.accept("|"); !more && m.rest != "" && !m.accept(")"); more = m.accept("|") {
			term := m.term()
			sequence.group = append(sequence.group, term)
			sequence.optional = sequence.optional && term.optional
		}
		p.group = append(p.group, sequence)
		p.optional = p.optional || sequence.optional
	}
	if len(p.group) == 1 {
		return p.group[0]
	}
	return p
}

func (m *modelParser) term() *particle {
	var p *particle
	if m.accept("(") {
		p = m.choice()
	} else {
		label := m.rest[:strings.IndexAny(m.rest+" ", " )?*+")]
		m.rest = m.rest[len(label):]
		p = &particle{label: label, name: expand(label), def: m.elements[label], wildcard: label[0] == '#'}
	}
	switch {
	case m.accept("?"):
		p.optional = true
	case m.accept("*"):
		p.optional, p.repeats = true, true
	case m.accept("+"):
		p.repeats = true
	}
	return p
}

// starts reports whether n can be the first element that p matches. The
// schemas are deterministic, so matching never has to go back.
func (p *particle) starts(n *xmltree.Node) bool {
	switch {
	case n == nil:
		return false
	case p.wildcard:
		return p.label == "##any" || n.Space != "" && n.Space != n.Parent.Space
	case p.group == nil:
		return n.Local == p.name.local && n.Space == p.name.space
	}
	for _, term := range p.group {
		if term.starts(n) {
			return true
		}
		if !p.choice && !term.optional {
			break
		}
	}
	return false
}

// describe names what p needs first.
func (p *particle) describe() string {
	switch {
	case p.wildcard:
		return "an element from another namespace"
	case p.group == nil:
		return "<" + p.label + ">"
	}
	var options []string
	for _, term := range p.group {
		if !term.optional {
			options = append(options, term.describe())
			if !p.choice {
				break
			}
		}
	}
	return strings.Join(options, " or ")
}
