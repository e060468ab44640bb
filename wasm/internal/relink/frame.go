package relink

import "slices"

// Go keeps arguments, results and spilled values in memory, addressed from the
// stack pointer in local 1. wazero checks the bounds of every access, unless it
// has already checked a higher offset from the same base. The passes here give
// such accesses one base, and put the highest offset first.

func isStackPointer(i instruction) bool { return i.op == opLocalGet && i.operand == 1 }

func plain(op byte) instruction { return instruction{op: op, raw: []byte{op}} }

// access is a load or a store, with the lowest alignment.
func access(op byte, offset int64) instruction {
	return instruction{op: op, operand: offset, raw: appendUint([]byte{op, 0}, int(offset))}
}

// shorten drops the detours through 64 bits that Go makes for 32-bit values.
func shorten(c cursor) (out []instruction) {
	for len(c) > 0 {
		switch before := c; {
		case c.accept(opNop), c.accept(opI64ExtendU, opI32WrapI64):
		case c.accept(opI64ExtendU, opI64Eqz):
			out = append(out, plain(opI32Eqz))
		case c.accept(opI64ExtendU, opI64Const, opI64Add, opI32WrapI64):
			n := int64(int32(before[1].operand))
			out = append(out, instruction{op: opI32Const, operand: n, raw: appendInt([]byte{opI32Const}, n)}, plain(opI32Add))
		default:
			out, c = append(out, c[0]), c[1:]
		}
	}
	return out
}

// foldFrameOffsets moves a constant that is added to the stack pointer into the
// offset of the access that uses the sum.
func foldFrameOffsets(code []instruction) (out []instruction) {
	for i := 0; i < len(code); i++ {
		out = append(out, code[i])
		rest := cursor(code[i+1:])
		if isStackPointer(code[i]) && rest.accept(opI32Const, opI32Add) && code[i+1].operand >= 0 {
			if user := addressUser(rest); user != nil {
				*user = access(user.op, user.operand+code[i+1].operand)
				i += 2
			}
		}
	}
	return out
}

// addressUser returns the load or store in code whose address is the value on
// top of the stack before it. It returns nil if that is not plain to see.
func addressUser(code []instruction) *instruction {
	above := 0 // values on top of ours
	for at := range code {
		i := &code[at]
		pops, pushes, known := effect(*i)
		switch {
		case !known:
			return nil
		case (i.isLoad() || i.isStore()) && pops == above+1:
			return i
		case pops > above:
			return nil
		}
		above += pushes - pops
	}
	return nil
}

// effect gives the stack effect of the instructions that Go uses to compute a value.
func effect(i instruction) (pops, pushes int, known bool) {
	in := func(low, high byte) bool { return i.op >= low && i.op <= high }
	switch {
	case i.op == opLocalGet, i.op == opGlobalGet, i.op == opI32Const, i.op == opI64Const:
		return 0, 1, true
	case i.isLoad(), i.op == opLocalTee, i.op == opI32Eqz, i.op == opI64Eqz, in(opI32WrapI64, 0xC4): // conversions
		return 1, 1, true
	case in(opI32Eq, 0x66), in(opI32Add, 0x78), in(opI64Add, 0x8A): // comparisons and integer arithmetic
		return 2, 1, true
	case i.isStore():
		return 2, 0, true
	case i.op == opSelect:
		return 3, 1, true
	}
	return 0, 0, false
}

// probeFrame repeats, ahead of the first access after each change of the stack
// pointer, the highest one that follows, as a load whose result is dropped. The
// frame is always in memory, so that cannot trap.
func probeFrame(code []instruction) (out []instruction) {
	for len(code) > 0 {
		end := 1 + slices.IndexFunc(code, func(i instruction) bool { return (i.op == opLocalSet || i.op == opLocalTee) && i.operand == 1 })
		if end == 0 {
			end = len(code)
		}
		first, highest, rises := -1, int64(-1), 0
		for at := range end {
			if isStackPointer(code[at]) {
				if user := addressUser(code[at+1 : end]); user != nil && user.operand > highest {
					if highest, rises = user.operand, rises+1; first < 0 {
						first = at
					}
				}
			}
		}
		if rises > 1 {
			// Frames are in whole words, so the word that holds the access is in the frame too.
			out = append(append(out, code[:first+1]...), access(opI64Load, highest&^7), plain(opDrop))
			code, end = code[first:], end-first
		}
		out, code = append(out, code[:end]...), code[end:]
	}
	return out
}
