package dsig

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/schema"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// URIs of transforms.
const (
	Enveloped   = ns.DSig + "enveloped-signature"
	Exclusive   = "http://www.w3.org/2001/10/xml-exc-c14n#"
	inclusive10 = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
	inclusive11 = "http://www.w3.org/2006/12/xml-c14n11"
)

// Method is a canonicalisation algorithm. The zero value is Canonical XML 1.0.
type Method struct {
	Exclusive, Comments, Version11 bool
	// Prefixes is an exclusive method's InclusiveNamespaces; "" is the default one.
	Prefixes map[string]bool
}

// readMethod reads a CanonicalizationMethod or a Transform.
func readMethod(n *xmltree.Node) (m Method, known bool) {
	switch uri := n.Get("Algorithm"); uri {
	case Exclusive, Exclusive + "WithComments":
		m.Exclusive = true
		for prefix := range strings.FieldsSeq(n.Child(Exclusive, "InclusiveNamespaces").Get("PrefixList")) {
			if m.Prefixes == nil {
				m.Prefixes = map[string]bool{}
			}
			m.Prefixes[strings.TrimPrefix(prefix, "#default")] = true
		}
	case inclusive11, inclusive11 + "#WithComments":
		m.Version11 = true
	case inclusive10, inclusive10 + "#WithComments":
	default:
		return m, false
	}
	m.Comments = strings.HasSuffix(n.Get("Algorithm"), "WithComments")
	return m, true
}

type declaration struct{ prefix, uri string }

type canonicalizer struct {
	Method
	doc  *Document
	out  io.Writer
	omit *xmltree.Node
	err  *saml.Error

	buf      []byte
	rendered xmltree.Scope
	// Scratch for one start tag.
	declarations []declaration
	attrs        []*xmltree.Attr
}

// Canonicalize writes the canonical form of apex, or of the whole document if
// apex is nil, leaving out the element omit.
func (d *Document) Canonicalize(out io.Writer, m Method, apex, omit *xmltree.Node) *saml.Error {
	c := canonicalizer{Method: m, doc: d, out: out, omit: omit, buf: make([]byte, 0, 2048)}
	if apex != nil {
		c.element(apex, true)
		c.flush()
		return c.err
	}
	for n := d.First; n != nil; n = n.Next {
		if n == d.Root {
			c.element(n, true)
		} else if n.Kind == xmltree.ProcInst || c.Comments {
			if n.Pos > d.Root.Pos {
				c.write("\n")
			}
			c.node(n)
			if n.Pos < d.Root.Pos {
				c.write("\n")
			}
		}
	}
	c.flush()
	return c.err
}

func (c *canonicalizer) write(s string) { c.buf = append(c.buf, s...) }

func (c *canonicalizer) flush() {
	if c.doc.budget -= len(c.buf); c.doc.budget < 0 && c.err == nil {
		c.err = fault.New(saml.CodeXMLTooComplex, "Have the sender sign less, or use shorter namespaces.",
			"checking the signatures would take more than the limit of %d times the document's size", workFactor)
	}
	_, _ = c.out.Write(c.buf) // a hash or a buffer, which cannot fail
	c.buf = c.buf[:0]
}

func (c *canonicalizer) node(n *xmltree.Node) {
	switch {
	case n.Kind == xmltree.Element:
		c.element(n, false)
	case n.Kind == xmltree.ProcInst:
		c.write("<?" + n.Name)
		if n.Text != "" {
			c.write(" " + n.Text)
		}
		c.write("?>")
	case c.Comments:
		c.write("<!--" + n.Text + "-->")
	}
}

func (c *canonicalizer) element(n *xmltree.Node, isApex bool) {
	if n == c.omit {
		return
	}
	mark := c.rendered.Len()
	c.startTag(n, isApex)
	c.buf = AppendText(c.buf, n.Text)
	for child := n.First; child != nil && c.err == nil; child = child.Next {
		c.node(child)
		c.buf = AppendText(c.buf, child.Tail)
		if len(c.buf) > 32<<10 {
			c.flush()
		}
	}
	c.write("</")
	c.write(n.Name)
	c.write(">")
	c.rendered.Unwind(mark)
}

func (c *canonicalizer) startTag(n *xmltree.Node, isApex bool) {
	c.declarations, c.attrs = c.declarations[:0], c.attrs[:0]
	if c.Exclusive {
		c.declare(xmltree.Prefix(n.Name, n.Local), n.Space)
	}
	for i := range n.Attrs {
		a := &n.Attrs[i]
		if a.Space == ns.XMLNS {
			c.declared(a)
			continue
		}
		if c.Exclusive && a.Space != "" {
			c.declare(xmltree.Prefix(a.Name, a.Local), a.Space)
		}
		c.attrs = append(c.attrs, a)
	}
	if isApex {
		c.inherit(n)
	}
	slices.SortFunc(c.declarations, func(a, b declaration) int { return strings.Compare(a.prefix, b.prefix) })
	slices.SortFunc(c.attrs, func(a, b *xmltree.Attr) int {
		return cmp.Or(strings.Compare(a.Space, b.Space), strings.Compare(a.Local, b.Local))
	})

	c.write("<")
	c.write(n.Name)
	for _, d := range c.declarations {
		c.write(" xmlns")
		if d.prefix != "" {
			c.write(":")
			c.write(d.prefix)
		}
		c.value(d.uri)
	}
	for _, a := range c.attrs {
		c.write(" ")
		c.write(a.Name)
		c.value(a.Value)
	}
	c.write(">")
}

// declared handles a namespace declaration that stands in the source.
func (c *canonicalizer) declared(a *xmltree.Attr) {
	if a.Value != "" && !schema.HasScheme(a.Value) && c.err == nil {
		c.err = fault.New(saml.CodeSignatureTransform, "Have the sender use an absolute URI as the namespace.",
			"the relative namespace %s has no canonical form", fault.Quote(a.Value))
	}
	if prefix, _ := a.Declares(); !c.Exclusive || c.Prefixes[prefix] {
		c.declare(prefix, a.Value)
	}
}

// declare writes a declaration, unless the output already has it in scope.
func (c *canonicalizer) declare(prefix, uri string) {
	if prefix != "xml" && c.rendered.Lookup(prefix) != uri {
		c.rendered.Bind(prefix, uri)
		c.declarations = append(c.declarations, declaration{prefix, uri})
	}
}

// inherit adds what the apex takes from the ancestors that are left out.
func (c *canonicalizer) inherit(apex *xmltree.Node) {
	if c.Exclusive && c.Prefixes == nil {
		return
	}
	nearer := map[string]bool{}
	for n := apex; n != nil; n = n.Parent {
		for i := range n.Attrs {
			a := &n.Attrs[i]
			hidden := nearer[a.Name] || n == apex
			nearer[a.Name] = true
			switch {
			case hidden:
			case a.Space == ns.XMLNS:
				c.declared(a)
			case a.Space == ns.XML && !c.Exclusive && (!c.Version11 || a.Local != "id"):
				c.attrs = append(c.attrs, a)
			}
		}
	}
}

func (c *canonicalizer) value(s string) { c.buf = AppendValue(c.buf, s) }

var (
	textEscapes  = [256]bool{'&': true, '<': true, '>': true, '\r': true}
	valueEscapes = [256]bool{'&': true, '<': true, '"': true, '\t': true, '\n': true, '\r': true}
	escapes      = [...]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\t': "&#x9;", '\n': "&#xA;", '\r': "&#xD;"}
)

// AppendText appends character data in canonical form.
func AppendText(out []byte, s string) []byte { return escape(out, s, &textEscapes) }

// AppendValue appends what follows an attribute's name, in canonical form.
func AppendValue(out []byte, s string) []byte {
	return append(escape(append(out, '=', '"'), s, &valueEscapes), '"')
}

func escape(out []byte, s string, special *[256]bool) []byte {
	start := 0
	for i := range len(s) {
		if special[s[i]] {
			out, start = append(append(out, s[start:i]...), escapes[s[i]]...), i+1
		}
	}
	return append(out, s[start:]...)
}
