package inspect

import (
	"sort"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
)

// maxPretty bounds the documents that get an indented form, which can be many times larger.
const maxPretty = 1 << 20

// A lineMap takes offsets in the source to lines of the pretty form.
type lineMap []struct {
	offset int32
	line   int
}

func (l lineMap) at(offset int32) int {
	i := sort.Search(len(l), func(i int) bool { return l[i].offset > offset })
	if i == 0 {
		return min(len(l), 1)
	}
	return l[i-1].line
}

type printer struct {
	strings.Builder
	line  int
	lines lineMap
}

// pretty indents a document for reading.
func pretty(doc *xmltree.Document) (string, lineMap) {
	if len(doc.Source) > maxPretty {
		return "", nil
	}
	var p printer
	for n := doc.First; n != nil; n = n.Next {
		p.node(n, 0)
	}
	return p.String(), p.lines
}

func (p *printer) newline(depth int) {
	if p.line++; p.line > 1 {
		p.WriteByte('\n')
	}
	p.WriteString(strings.Repeat("  ", min(depth, 16)))
}

func (p *printer) write(s string) {
	p.line += strings.Count(s, "\n")
	p.WriteString(s)
}

func (p *printer) mark(offset int32) {
	p.lines = append(p.lines, lineMap{{offset, p.line}}...)
}

func escape(s string) string {
	for _, pair := range [][2]string{{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\r", "&#13;"}} {
		s = strings.ReplaceAll(s, pair[0], pair[1])
	}
	return s
}

func (p *printer) text(s string, depth int) {
	if s = xmltree.Trim(s); s != "" {
		p.newline(depth)
		p.write(escape(s))
	}
}

func (p *printer) node(n *xmltree.Node, depth int) {
	p.newline(depth)
	p.mark(n.Pos)
	switch {
	case n.Kind == xmltree.Comment:
		p.write("<!--" + n.Text + "-->")
	case n.Kind == xmltree.ProcInst:
		p.write("<?" + n.Name + " " + n.Text + "?>")
	case n.First == nil && n.Text == "":
		p.startTag(n, depth, "/>")
	case n.First == nil:
		p.startTag(n, depth, ">")
		p.write(escape(n.Text) + "</" + n.Name + ">")
	default:
		p.startTag(n, depth, ">")
		p.text(n.Text, depth+1)
		for child := n.First; child != nil; child = child.Next {
			p.node(child, depth+1)
			p.text(child.Tail, depth+1)
		}
		p.newline(depth)
		p.write("</" + n.Name + ">")
	}
}

// startTag gives each attribute its own line if they would not fit on one.
func (p *printer) startTag(n *xmltree.Node, depth int, end string) {
	width := 2*depth + len(n.Name)
	for _, a := range n.Attrs {
		width += len(a.Name) + len(a.Value) + len(` =""`)
	}
	p.write("<" + n.Name)
	for _, a := range n.Attrs {
		if width > 100 && len(n.Attrs) > 1 {
			p.newline(depth + 2)
		} else {
			p.write(" ")
		}
		p.mark(a.Pos)
		p.write(a.Name + `="` + strings.ReplaceAll(escape(a.Value), `"`, "&quot;") + `"`)
	}
	p.write(end)
}
