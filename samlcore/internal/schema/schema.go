// Package schema checks protocol messages and assertions against the SAML 2.0
// schemas, which grammar.go restates as tables.
package schema

import (
	"slices"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// Declares reports whether the schemas know n as a top-level element.
func Declares(n *xmltree.Node) bool { return compiled().global[name{n.Space, n.Local}] != nil }

// Validate returns the first violation in root, or nil. An element that the
// schemas do not declare is searched for ones that they do.
func Validate(doc *xmltree.Document, root *xmltree.Node) *saml.Error {
	v := validator{grammar: compiled(), doc: doc}
	v.element(root, v.global[name{root.Space, root.Local}])
	return v.err
}

type validator struct {
	*grammar
	doc     *xmltree.Document
	err     *saml.Error
	firstID string
	ids     map[string]bool // the others; most messages have none
}

func (v *validator) invalid(at int32, format string, args ...any) {
	if v.err == nil {
		v.err = v.doc.Locate(fault.New(saml.CodeSchemaInvalid,
			"Have the sender follow the SAML 2.0 schema at this position.", format, args...), at)
	}
}

func tag(n *xmltree.Node) string { return "<" + fault.Clip(n.Name) + ">" }

// element checks n against def, which is nil for an undeclared element.
func (v *validator) element(n *xmltree.Node, def *definition) {
	if def == nil {
		def = v.types[expand(anyType)]
	}
	def, nilled := v.instanceAttrs(n, def)
	if def.abstract {
		v.invalid(n.Pos, "%s is abstract, and has no xsi:type that SAML defines", tag(n))
	}
	v.attributes(n, def)
	switch {
	case v.err != nil:
	case nilled || def.text == nil && def.model == nil:
		if n.FirstElement() != nil || n.Content() != "" {
			v.invalid(n.Pos, "%s must be empty, without even white space", tag(n))
		}
	case def.text != nil:
		for c := n.First; c != nil; c = c.Next {
			// A processing instruction is legal here, but some readers end the value at it.
			if c.Kind != xmltree.Comment {
				v.invalid(c.Pos, "%s may hold only text", tag(n))
			}
		}
		v.value(def.text, n.Content(), n.Name, n.Pos)
	default:
		if !def.mixed && hasText(n) {
			v.invalid(n.Pos, "%s may hold only elements, not text", tag(n))
		}
		if extra := v.match(def.model, n, n.FirstElement()); extra != nil {
			v.invalid(extra.Pos, "%s in namespace %s is not allowed at this place in %s", tag(extra), fault.Quote(extra.Space), tag(n))
		}
	}
}

func hasText(n *xmltree.Node) bool {
	for c := n.First; c != nil; c = c.Next {
		if xmltree.Trim(c.Tail) != "" {
			return true
		}
	}
	return xmltree.Trim(n.Text) != ""
}

// instanceAttrs applies xsi:type and xsi:nil.
func (v *validator) instanceAttrs(n *xmltree.Node, def *definition) (_ *definition, nilled bool) {
	for i := range n.Attrs {
		switch a := &n.Attrs[i]; {
		case a.Space != ns.XSI:
		case a.Local == "type":
			def = v.retype(n, def, a)
		case a.Local == "nil" && Declares(n):
			value := xmltree.Trim(a.Value)
			nilled = value == "true" || value == "1"
			if !n.Is(ns.Assertion, "AttributeValue") || !isBoolean(value) {
				v.invalid(a.Pos, "%s cannot have this xsi:nil", tag(n))
			}
		}
	}
	return def, nilled
}

func (v *validator) retype(n *xmltree.Node, def *definition, a *xmltree.Attr) *definition {
	prefix, local, prefixed := strings.Cut(xmltree.Trim(a.Value), ":")
	if !prefixed {
		prefix, local = "", prefix
	}
	named := v.types[name{v.doc.Resolve(n, prefix), local}]
	if def.typeName == anyType && named == nil {
		return def // a type from a schema that we do not have
	}
	allowed := named == def || def.typeName == anyType
	for _, d := range derived {
		allowed = allowed || named != nil && d.element == n.Local && slices.Contains(strings.Fields(d.types), named.typeName)
	}
	if !allowed {
		v.invalid(a.Pos, "%s cannot have the xsi:type %s", tag(n), fault.Quote(a.Value))
		return def
	}
	return named
}

func (v *validator) attributes(n *xmltree.Node, def *definition) {
	required := 0
next:
	for i := range n.Attrs {
		a := &n.Attrs[i]
		if a.Space == "" {
			for j := range def.attrs {
				if known := &def.attrs[j]; known.name == a.Name {
					v.value(known.value, a.Value, a.Name, a.Pos)
					if known.required {
						required++
					}
					continue next
				}
			}
		}
		if !allowsForeign(def, n, a) {
			v.invalid(a.Pos, "%s cannot have the attribute %s", tag(n), fault.Quote(a.Name))
		}
	}
	for i := 0; required < def.required && i < len(def.attrs); i++ {
		if known := def.attrs[i]; known.required && n.Attr(known.name) == nil {
			v.invalid(n.Pos, "%s lacks the required attribute [%s]", tag(n), known.name)
		}
	}
}

func allowsForeign(def *definition, n *xmltree.Node, a *xmltree.Attr) bool {
	return a.Space == ns.XMLNS || def.otherAttrs == "##any" ||
		def.otherAttrs == "##other" && a.Space != "" && a.Space != n.Space ||
		a.Space == ns.XSI && slices.Contains([]string{"type", "nil", "schemaLocation", "noNamespaceSchemaLocation"}, a.Local)
}

func (v *validator) value(t *simpleType, value, owner string, at int32) {
	if v.err != nil || t.valid == nil {
		return
	}
	if !t.keepsSpace {
		value = xmltree.Trim(value)
	}
	switch {
	case !t.valid(value):
		v.invalid(at, "%s is %s, which is not %s", fault.Clip(owner), fault.Quote(value), t.description)
	case !t.unique:
	case v.firstID == "":
		v.firstID = value
	case value == v.firstID || v.ids[value]:
		v.err = v.doc.Locate(fault.New(saml.CodeIDRepeated,
			"Have the sender give each element its own ID. A repeated one is a sign of signature wrapping.",
			"the ID %s is used twice", fault.Quote(value)), at)
	default:
		if v.ids == nil {
			v.ids = map[string]bool{}
		}
		v.ids[value] = true
	}
}

// match consumes the elements from n on that p matches, and returns the next one.
func (v *validator) match(p *particle, parent, n *xmltree.Node) *xmltree.Node {
	matched := false
	for v.err == nil && (!matched || p.repeats) && p.starts(n) {
		n, matched = v.matchOnce(p, parent, n), true
	}
	switch {
	case matched || p.optional || v.err != nil:
	case n == nil:
		v.invalid(parent.Pos, "%s lacks %s", tag(parent), p.describe())
	default:
		v.invalid(n.Pos, "%s has %s where it needs %s", tag(parent), tag(n), p.describe())
	}
	return n
}

func (v *validator) matchOnce(p *particle, parent, n *xmltree.Node) *xmltree.Node {
	if p.group == nil {
		def := p.def
		if p.wildcard {
			if def = v.global[name{n.Space, n.Local}]; def == nil && p.label == "##strict" {
				v.invalid(n.Pos, "%s is not declared by any schema that SAML uses", tag(n))
			}
		}
		v.element(n, def)
		return n.NextElement()
	}
	for _, term := range p.group {
		if !p.choice {
			n = v.match(term, parent, n)
		} else if term.starts(n) {
			return v.match(term, parent, n)
		}
	}
	return n
}
