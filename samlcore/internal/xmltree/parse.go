package xmltree

import (
	"strings"
	"unicode/utf8"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// maxNamespace bounds a namespace URI. One declaration serves any number of
// names, so a long one would multiply the work of comparing them.
const maxNamespace = 1024

// Parse reads a document from bytes in any supported encoding.
func Parse(data []byte) (*Document, *saml.Error) {
	text, err := Decode(data)
	if err != nil {
		return nil, err
	}
	return ParseText(text, nil)
}

// ParseLoose is Parse for XML that people handle: it allows white space before
// the declaration. If pasted is set and data is UTF-8, it is taken as such
// whatever it declares, because the editor has already decoded it.
func ParseLoose(data []byte, pasted bool) (*Document, *saml.Error) {
	var text string
	if pasted && utf8.Valid(data) {
		text = Plain(data)
	} else {
		var err *saml.Error
		if text, err = Decode(data); err != nil {
			return nil, err
		}
	}
	return parse(text, len(text)-len(strings.TrimLeft(text, " \t\r\n")), nil)
}

// ParseText reads a document that is already UTF-8, whatever it declares. If
// context is not nil, it becomes the root's parent and lends its namespaces,
// as decrypted XML needs.
func ParseText(text string, context *Node) (*Document, *saml.Error) {
	return parse(text, 0, context)
}

func parse(text string, start int, context *Node) (*Document, *saml.Error) {
	p := parser{doc: &Document{Source: text}, s: text, i: start}
	p.inherit(context)
	p.document(context)
	if p.err != nil {
		return nil, p.err
	}
	return p.doc, nil
}

// A parser keeps its first error. Its methods return early once it has one.
type parser struct {
	doc   *Document
	s     string
	i     int
	err   *saml.Error
	scope Scope

	// Nodes and attributes are cut from slabs, each twice the size of the last.
	nodes []Node
	attrs []Attr
	text  []byte // scratch, for text that differs from its source
}

const maxSlab = 1024

func (p *parser) refuse(at int, err *saml.Error) {
	if p.err == nil {
		p.err = p.doc.Locate(err, int32(at))
	}
}

func (p *parser) malformed(at int, format string, args ...any) {
	if at >= len(p.s) {
		p.refuse(len(p.s), fault.New(saml.CodeXMLTruncated,
			"The text was cut short. Copy or send the whole message.", "the XML ends too early: "+format, args...))
		return
	}
	p.refuse(at, fault.New(saml.CodeXMLMalformed,
		"Have the sender write the message with an XML library, and pass it on unchanged.", format, args...))
}

func (p *parser) inherit(context *Node) {
	if context != nil {
		p.inherit(context.Parent)
		for i := range context.Attrs {
			if prefix, ok := context.Attrs[i].Declares(); ok {
				p.scope.Bind(prefix, context.Attrs[i].Value)
			}
		}
	}
}

func (p *parser) has(prefix string) bool { return strings.HasPrefix(p.s[p.i:], prefix) }

func (p *parser) peek(ahead int) byte {
	if p.i+ahead < len(p.s) {
		return p.s[p.i+ahead]
	}
	return 0
}

func (p *parser) space() (skipped bool) {
	start := p.i
	for p.i < len(p.s) && isSpace(p.s[p.i]) {
		p.i++
	}
	return p.i > start
}

func (p *parser) expect(c byte, where string) {
	if p.peek(0) == c {
		p.i++
	} else {
		p.malformed(p.i, "expected %q %s", c, where)
	}
}

func (p *parser) newNode(kind Kind, parent *Node) *Node {
	if len(p.nodes) == cap(p.nodes) {
		p.nodes = make([]Node, 0, min(max(2*cap(p.nodes), 4), maxSlab))
	}
	p.nodes = p.nodes[:len(p.nodes)+1]
	n := &p.nodes[len(p.nodes)-1]
	n.Kind, n.Parent, n.Pos = kind, parent, int32(p.i)
	return n
}

func (p *parser) document(context *Node) {
	if hasDeclaration(p.s[p.i:]) {
		p.declaration()
	}
	link := &p.doc.First
	for p.space(); p.err == nil && p.i < len(p.s); p.space() {
		if p.peek(0) != '<' {
			p.malformed(p.i, "text outside the root element")
			return
		}
		n := p.markup(context, 1)
		if p.err != nil {
			return
		}
		if n.Kind == Element {
			if p.doc.Root != nil {
				p.malformed(int(n.Pos), "a second root element")
			}
			p.doc.Root = n
		}
		*link, link = n, &n.Next
	}
	if p.doc.Root == nil {
		p.malformed(len(p.s), "there is no root element")
	}
}

// markup reads the node that starts at "<".
func (p *parser) markup(parent *Node, depth int) *Node {
	switch c := p.peek(1); {
	case c == '?':
		return p.procInst(parent)
	case c != '!':
		return p.element(parent, depth)
	case p.has("<!--"):
		return p.comment(parent)
	case p.has("<!DOCTYPE"):
		p.refuse(p.i, fault.New(saml.CodeXMLDoctype,
			"Remove the DOCTYPE. SAML needs none, and entities are a means of attack.", "a DOCTYPE is not allowed"))
	default:
		p.malformed(p.i, `"<!" starts neither a comment nor, inside an element, CDATA`)
	}
	return nil
}

func (p *parser) qName() (name, local string) {
	start, localStart := p.i, p.i
	p.i = ncName(p.s, start)
	if p.i > start && p.peek(0) == ':' {
		localStart = p.i + 1
		p.i = ncName(p.s, localStart)
	}
	if p.i == localStart || p.peek(0) == ':' {
		p.malformed(p.i, "expected a name, with at most one colon inside it")
	}
	return p.s[start:p.i], p.s[localStart:p.i]
}

func (p *parser) element(parent *Node, depth int) *Node {
	if depth > saml.MaxDepth {
		p.refuse(p.i, fault.New(saml.CodeXMLTooDeep, "Have the sender flatten the message.",
			"elements nest deeper than the limit of %d", saml.MaxDepth))
		return nil
	}
	n := p.newNode(Element, parent)
	mark := p.scope.Len()
	p.i++
	n.Name, n.Local = p.qName()
	p.attributes(n)
	if p.err == nil {
		p.resolve(n)
	}
	empty := p.peek(0) == '/'
	if empty {
		p.i++
	}
	p.expect('>', "to end the tag")
	if !empty && p.err == nil {
		p.content(n, depth)
	}
	p.scope.Unwind(mark)
	n.End = int32(p.i)
	return n
}

func (p *parser) content(n *Node, depth int) {
	n.Text = p.charData()
	for link := &n.First; p.err == nil && p.i < len(p.s) && p.peek(1) != '/'; {
		child := p.markup(n, depth+1)
		if p.err != nil {
			return
		}
		child.Tail = p.charData()
		*link, link = child, &child.Next
	}
	end := min(p.i+2, len(p.s))
	if !strings.HasPrefix(p.s[end:], n.Name) {
		at := p.i
		if strings.HasPrefix(n.Name, p.s[end:]) {
			at = len(p.s)
		}
		p.malformed(at, "<%s> is not closed", fault.Clip(n.Name))
		return
	}
	p.i = end + len(n.Name)
	p.space()
	p.expect('>', "to end the closing tag")
}

func (p *parser) attributes(n *Node) {
	first := len(p.attrs)
	for p.err == nil {
		spaced := p.space()
		if c := p.peek(0); c == '>' || c == '/' {
			break
		}
		count := len(p.attrs) - first
		switch {
		case !spaced:
			p.malformed(p.i, "expected white space or the end of the tag")
		case count == saml.MaxAttributes:
			p.refuse(p.i, fault.New(saml.CodeXMLTooManyAttributes, "Have the sender use fewer attributes and namespace declarations.",
				"<%s> has more attributes than the limit of %d", fault.Clip(n.Name), saml.MaxAttributes))
		case len(p.attrs) == cap(p.attrs):
			p.attrs = append(make([]Attr, 0, min(max(2*cap(p.attrs), 14), maxSlab)), p.attrs[first:]...)
			first = 0
		}
		if p.err == nil {
			p.attrs = p.attrs[:len(p.attrs)+1]
			p.attribute(&p.attrs[len(p.attrs)-1])
		}
	}
	n.Attrs = p.attrs[first:]
}

func (p *parser) attribute(a *Attr) {
	a.Pos = int32(p.i)
	a.Name, a.Local = p.qName()
	p.space()
	p.expect('=', "after the attribute's name")
	p.space()
	a.Value = p.attrValue()
	if a.Name == "xmlns" || Prefix(a.Name, a.Local) == "xmlns" {
		a.Space = ns.XMLNS
		p.declare(a)
	}
}

func (p *parser) declare(a *Attr) {
	prefix, _ := a.Declares()
	switch {
	case len(a.Value) > maxNamespace:
		p.refuse(int(a.Pos), fault.New(saml.CodeXMLTooComplex, "Have the sender use a shorter namespace.",
			"a namespace is longer than the limit of %d bytes", maxNamespace))
	case prefix == "xmlns" || a.Value == ns.XMLNS || (prefix == "xml") != (a.Value == ns.XML):
		p.malformed(int(a.Pos), "the xml and xmlns prefixes and their namespaces cannot be rebound")
	case prefix != "" && a.Value == "":
		p.malformed(int(a.Pos), "the prefix %s is bound to an empty namespace", fault.Quote(prefix))
	}
	// Comparing a string with itself is immediate, and with a copy goes byte by byte.
	for _, known := range [...]string{ns.Protocol, ns.Assertion, ns.Metadata, ns.DSig} {
		if a.Value == known {
			a.Value = known
		}
	}
	p.scope.Bind(prefix, a.Value)
}

func (p *parser) namespace(prefix string, at int32) string {
	if prefix == "xml" {
		return ns.XML
	}
	uri := p.scope.Lookup(prefix)
	if uri == "" && prefix != "" {
		p.malformed(int(at), "the prefix %s is not declared", fault.Quote(prefix))
	}
	return uri
}

// resolve gives an element and its attributes their namespaces, and refuses
// an attribute that is there twice, even under two prefixes.
func (p *parser) resolve(n *Node) {
	n.Space = p.namespace(Prefix(n.Name, n.Local), n.Pos)
	var seen map[[2]string]bool
	if len(n.Attrs) > searchable {
		seen = make(map[[2]string]bool, len(n.Attrs))
	}
	for i := range n.Attrs {
		a := &n.Attrs[i]
		if a.Space == "" && len(a.Name) > len(a.Local) {
			a.Space = p.namespace(Prefix(a.Name, a.Local), a.Pos)
		}
		repeated := false
		if seen != nil {
			key := [2]string{a.Local, a.Space}
			repeated, seen[key] = seen[key], true
		} else {
			for j := 0; j < i && !repeated; j++ {
				repeated = n.Attrs[j].Local == a.Local && n.Attrs[j].Space == a.Space
			}
		}
		if repeated {
			p.malformed(int(a.Pos), "the attribute %s is repeated", fault.Quote(a.Name))
			return
		}
	}
}
