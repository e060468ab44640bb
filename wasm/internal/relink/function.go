package relink

import "slices"

// The Go compiler gives a function this form, where local 0 is the "next block"
// variable, and is not 0 on entry only when a goroutine resumes:
//
//	global.get 0, local.set 1
//	block                          ;; to unwind; only if there are calls
//	  loop                         ;; only if there are jumps
//	    block … block
//	      local.get 0, br_table    ;; from local 0 to a segment
//	    end SEGMENT … end SEGMENT
//	  end unreachable
//	end i32.const 1
type function struct {
	// head and tail are kept as they are.
	head, tail []byte
	segments   []segment
	// table gives the segment for each value of local 0.
	table []int
}

type segment struct {
	code []instruction
	// resumable is set if a call may return, or a deferred one recover, to here.
	resumable bool
}

// Instructions of our own, for branches out of a segment.
const (
	opJump = 0xF0 + iota // to the segment in operand
	opJumpIf
	opUnwindIf
)

type cursor []instruction

// accept consumes instructions if the next ones are ops.
func (c *cursor) accept(ops ...byte) bool {
	if len(*c) < len(ops) || !slices.EqualFunc((*c)[:len(ops)], ops, func(i instruction, op byte) bool { return i.op == op }) {
		return false
	}
	*c = (*c)[len(ops):]
	return true
}

// parseFunction returns nil for a function in any other form.
func parseFunction(body []byte) (*function, error) {
	r := &reader{data: body}
	for range r.uint() { // locals
		r.uint()
		r.byte()
	}
	f := &function{head: slices.Clone(body[:len(body)-len(r.data)])}
	var all cursor
	for r.more() {
		all = append(all, r.instruction())
	}
	c := all
	if r.err != nil || !c.accept(opGlobalGet, opLocalSet) {
		return nil, r.err
	}
	hasLoop, hasUnwind := true, c.accept(opBlock, opLoop)
	if !hasUnwind {
		hasLoop = c.accept(opLoop)
	}
	blocks := 0
	for c.accept(opBlock) {
		blocks++
	}
	dispatch := c
	if !c.accept(opLocalGet, opBrTable, opEnd) || dispatch[0].operand != 0 {
		return nil, nil
	}
	f.table = dispatch[1].table
	f.segments = make([]segment, slices.Max(f.table)+1)
	if !hasLoop {
		hasUnwind = blocks == len(f.segments)+1
		blocks = len(f.segments)
	}
	if blocks != len(f.segments) || !slices.IsSorted(f.table) || f.table[0] != 0 {
		return nil, nil
	}
	for i := range f.segments {
		if !f.parseSegment(&c, i, hasLoop, hasUnwind) {
			return nil, nil
		}
	}
	f.head = append(append(f.head, all[0].raw...), all[1].raw...)
	// The last segment has taken the first "end" after it.
	if hasUnwind {
		f.head = append(f.head, opBlock, noResult)
	}
	if !hasLoop {
		f.tail = []byte{opEnd}
	}
	for _, i := range c {
		f.tail = append(f.tail, i.raw...)
	}
	return f, nil
}

func (f *function) parseSegment(c *cursor, index int, hasLoop, hasUnwind bool) bool {
	s := &f.segments[index]
	// How many of the dispatch's blocks are still open around this segment.
	open, depth := len(f.segments)-1-index, 0
	toLoop, toUnwind := int64(open), int64(open)
	if hasLoop {
		toUnwind++
	}
	for len(*c) > 0 {
		rest := *c
		i := rest[0]
		isJump := func(at, depth int) bool {
			return hasLoop && rest[at].operand >= 0 && rest[at+1].operand == 0 && rest[at+2].operand == toLoop+int64(depth)
		}
		target := func(at int) int64 { return int64(f.table[min(int(rest[at].operand), len(f.table)-1)]) }
		switch next := rest; {
		case next.accept(opIf, opI32Const, opLocalSet, opBr, opEnd) && isJump(1, depth+1):
			s.code, *c = append(s.code, instruction{op: opJumpIf, operand: target(1)}), rest[5:]
			continue
		case i.op == opI32Const && next.accept(opI32Const, opLocalSet, opBr) && isJump(0, depth):
			s.code, *c = append(s.code, instruction{op: opJump, operand: target(0)}), rest[3:]
			continue
		case i.op == opLocalSet && i.operand == 0 && next.accept(opLocalSet, opI32Const, opLocalGet) && rest[2].operand == 0:
			// An indirect call borrows local 0. No other use of it is expected.
			s.code, *c = append(s.code, rest[:3]...), rest[3:]
			continue
		case i.op == opBrIf && hasUnwind && i.operand == toUnwind+int64(depth):
			i = instruction{op: opUnwindIf}
			if index+1 < len(f.segments) {
				f.segments[index+1].resumable = true
			}
			s.resumable = true
		case (i.op == opBr || i.op == opBrIf) && i.operand >= int64(depth), i.op == opBrTable,
			i.op >= opLocalGet && i.op <= opLocalTee && i.operand == 0:
			return false
		case i.op >= opBlock && i.op <= opIf:
			depth++
		case i.op == opEnd:
			if depth--; depth < 0 {
				*c = rest[1:]
				return true
			}
		}
		s.code, *c = append(s.code, i), rest[1:]
	}
	return false
}
