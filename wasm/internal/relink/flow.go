package relink

import "slices"

// The segments keep their order. A jump forward becomes a branch out of a block
// that ends before its target, and a jump back becomes a branch to a loop that
// starts at it.
//
// WebAssembly can enter a loop only at its top. Where a jump or a resuming
// goroutine must get further in, it still sets local 0, and the loop's top passes
// it on. The usual turn finds 0 there, which is one well-predicted branch.

// A label is an open block or loop.
type label struct {
	isLoop  bool
	segment int // where a branch to it arrives
}

type emitter struct {
	*function
	out    []byte
	labels []label

	// loopEnd has, for each segment that starts a loop, the last one in it, and else -1.
	loopEnd []int
	// sources has, for each segment, those that jump to it, with -1 for a resuming goroutine.
	sources [][]int
}

func (f *function) emit() []byte {
	n := len(f.segments)
	e := &emitter{function: f, out: f.head, loopEnd: slices.Repeat([]int{-1}, n), sources: make([][]int, n)}
	for from, s := range f.segments {
		if s.resumable || from == 0 {
			e.sources[from] = append(e.sources[from], -1)
		}
		for _, i := range s.code {
			if to := int(i.operand); i.op == opJump || i.op == opJumpIf {
				if e.sources[to] = append(e.sources[to], from); to <= from {
					e.loopEnd[to] = from
				}
			}
		}
	}
	// Loops must nest, so one that overlaps a later one is stretched around it.
	for head := n - 1; head >= 0; head-- {
		for inner := head + 1; inner <= e.loopEnd[head]; inner++ {
			e.loopEnd[head] = max(e.loopEnd[head], e.loopEnd[inner])
		}
	}
	e.region(0, n-1, false)
	return append(e.out, f.tail...)
}

// A span is a segment, or a whole loop.
type span struct{ first, last int }

// reached reports whether a segment in to has a source outside of outer.
func (e *emitter) reached(to, outer span) bool {
	return slices.ContainsFunc(slices.Concat(e.sources[to.first:to.last+1]...), func(from int) bool { return from < outer.first || from > outer.last })
}

// dispatches reports whether a loop starts at head that is also entered below its top.
func (e *emitter) dispatches(head int) bool {
	last := e.loopEnd[head]
	return last > head && e.reached(span{head + 1, last}, span{head, last})
}

func (e *emitter) open(op byte, l label) {
	e.out, e.labels = append(e.out, op, noResult), append(e.labels, l)
}

func (e *emitter) close() { e.out, e.labels = append(e.out, opEnd), e.labels[:len(e.labels)-1] }

func (e *emitter) branch(op byte, to label) {
	e.out = appendUint(append(e.out, op), len(e.labels)-1-slices.Index(e.labels, to))
}

func (e *emitter) constant(n int) { e.out = appendInt(append(e.out, opI32Const), int64(n)) }

func (e *emitter) setNext(value int) {
	e.constant(value)
	e.out = append(e.out, opLocalSet, 0)
}

// region writes the whole function, or the inside of one loop.
func (e *emitter) region(first, last int, inLoop bool) {
	var spans []span
	for s := first; s <= last; s = spans[len(spans)-1].last + 1 {
		if inLoop && s == first {
			spans = append(spans, span{s, s})
		} else {
			spans = append(spans, span{s, max(s, e.loopEnd[s])})
		}
	}
	for _, s := range slices.Backward(spans[1:]) {
		if e.reached(s, s) {
			e.open(opBlock, label{segment: s.first})
		}
	}
	if !inLoop || e.dispatches(first) {
		e.dispatch(spans)
	}
	for i, s := range spans {
		isLoop := e.loopEnd[s.first] >= 0 && (i > 0 || !inLoop)
		if i > 0 {
			if e.dispatches(s.first) {
				e.setNext(0) // for the code that falls through to here
			}
			if e.reached(s, s) {
				e.close()
			}
		}
		if isLoop {
			e.open(opLoop, label{isLoop: true, segment: s.first})
			e.region(s.first, s.last, true)
			e.close()
		} else {
			e.segment(s.first)
		}
	}
}

// values returns the range of local 0 that stands for a span.
func (e *emitter) values(s span) (first, count int) {
	first, _ = slices.BinarySearch(e.table, s.first)
	end, _ := slices.BinarySearch(e.table, s.last+1)
	return first, end - first
}

// dispatch goes on to the span that local 0 names. It traps for one that nothing
// was expected to enter, so a wrong assumption cannot run the wrong code.
func (e *emitter) dispatch(spans []span) {
	whole, top := span{spans[0].first, spans[len(spans)-1].last}, label{segment: spans[0].first}
	e.open(opBlock, top)
	e.out = append(e.out, opLocalGet, 0, opI32Eqz)
	e.branch(opBrIf, top)
	for _, s := range spans {
		if !e.reached(s, whole) {
			continue
		}
		first, count := e.values(s)
		e.out = append(e.out, opLocalGet, 0)
		if e.constant(first); count == 1 {
			e.out = append(e.out, opI32Eq)
		} else {
			e.out = append(e.out, opI32Sub)
			e.constant(count)
			e.out = append(e.out, opI32LtU)
		}
		e.branch(opBrIf, label{segment: s.first})
	}
	e.out = append(e.out, opUnreachable)
	e.close()
}

func (e *emitter) segment(index int) {
	for _, i := range probeFrame(foldFrameOffsets(shorten(e.segments[index].code))) {
		switch i.op {
		case opJump, opJumpIf:
			e.jump(index, int(i.operand), i.op == opJumpIf)
		case opUnwindIf:
			e.out = appendUint(append(e.out, opBrIf), len(e.labels))
		case opBlock, opLoop, opIf:
			e.out, e.labels = append(e.out, i.raw...), append(e.labels, label{segment: -1})
		case opEnd:
			e.close()
		default:
			e.out = append(e.out, i.raw...)
		}
	}
}

func (e *emitter) jump(from, to int, conditional bool) {
	target := label{isLoop: true, segment: to}
	if to > from {
		// The nearest open block that ends at or before the target: at its loop, if it is in one.
		for target.isLoop = false; !slices.Contains(e.labels, target); {
			target.segment--
		}
	}
	if target.segment != to {
		first, _ := e.values(span{to, to})
		e.setNext(first)
	} else if e.dispatches(to) {
		e.setNext(0)
	}
	if conditional {
		e.branch(opBrIf, target)
	} else {
		e.branch(opBr, target)
	}
}
