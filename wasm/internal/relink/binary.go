package relink

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// The instructions that this package looks at.
const (
	opUnreachable  = 0x00
	opNop          = 0x01
	opBlock        = 0x02
	opLoop         = 0x03
	opIf           = 0x04
	opEnd          = 0x0B
	opBr           = 0x0C
	opBrIf         = 0x0D
	opBrTable      = 0x0E
	opReturn       = 0x0F
	opCall         = 0x10
	opCallIndirect = 0x11
	opDrop         = 0x1A
	opSelect       = 0x1B
	opLocalGet     = 0x20
	opLocalSet     = 0x21
	opLocalTee     = 0x22
	opGlobalGet    = 0x23
	opI64Load      = 0x29
	opI32Const     = 0x41
	opI64Const     = 0x42
	opI32Eqz       = 0x45
	opI32Eq        = 0x46
	opI32LtU       = 0x49
	opI64Eqz       = 0x50
	opI32Add       = 0x6A
	opI32Sub       = 0x6B
	opI64Add       = 0x7C
	opI32WrapI64   = 0xA7
	opI64ExtendU   = 0xAD

	noResult = 0x40
)

// A reader keeps its first error, and reads zeros from then on.
type reader struct {
	data []byte
	err  error
}

func (r *reader) more() bool { return r.err == nil && len(r.data) > 0 }

func (r *reader) take(n int) []byte {
	if n > len(r.data) {
		r.data, r.err = nil, errors.New("the module is cut short")
		return make([]byte, min(n, 8))
	}
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}

func (r *reader) byte() byte    { return r.take(1)[0] }
func (r *reader) sized() []byte { return r.take(r.uint()) }

func (r *reader) leb() (value uint64, bits int) {
	for more := true; more; bits += 7 {
		b := r.byte()
		value, more = value|uint64(b&0x7F)<<bits, b >= 0x80
	}
	return value, bits
}

func (r *reader) uint() int {
	value, _ := r.leb()
	return int(uint32(value))
}

func (r *reader) int() int64 {
	value, bits := r.leb()
	unused := max(64-bits, 0)
	return int64(value) << unused >> unused
}

func appendUint(out []byte, n int) []byte { return binary.AppendUvarint(out, uint64(n)) }
func appendSized(out, content []byte) []byte {
	return append(appendUint(out, len(content)), content...)
}

func appendInt(out []byte, n int64) []byte {
	for ; n < -0x40 || n >= 0x40; n >>= 7 {
		out = append(out, byte(n)|0x80)
	}
	return append(out, byte(n)&0x7F)
}

type instruction struct {
	op byte
	// operand is an index, a depth, an offset or an integer constant.
	operand int64
	table   []int
	raw     []byte
}

func (i instruction) isLoad() bool  { return i.op >= 0x28 && i.op <= 0x35 }
func (i instruction) isStore() bool { return i.op >= 0x36 && i.op <= 0x3E }

// instruction reads one of the instructions that Go emits.
func (r *reader) instruction() instruction {
	start := r.data
	i := instruction{op: r.byte()}
	switch op := i.op; {
	case op == opI32Const || op == opI64Const:
		i.operand = r.int()
	case op >= opBlock && op <= opIf, op == opBr, op == opBrIf, op == opCall, op >= opLocalGet && op <= 0x24, op == 0x3F, op == 0x40:
		i.operand = int64(r.uint())
	case op == opBrTable:
		for n := r.uint(); n >= 0 && r.err == nil; n-- {
			i.table = append(i.table, r.uint())
		}
	case op == opCallIndirect, i.isLoad(), i.isStore():
		r.uint()
		i.operand = int64(r.uint())
	case op == 0x43: // f32.const
		r.take(4)
	case op == 0x44: // f64.const
		r.take(8)
	case op == 0xFC && len(r.data) > 0 && (r.data[0] < 8 || r.data[0] == 10 || r.data[0] == 11):
		r.take(map[byte]int{10: 2, 11: 1}[r.byte()]) // memory.copy and memory.fill name their memories
	case op <= opNop, op == 0x05, op == opEnd, op == opReturn, op == opDrop, op == opSelect, op >= opI32Eqz && op <= 0xC4:
	default:
		r.err = fmt.Errorf("unknown instruction 0x%02X", op)
	}
	i.raw = start[:len(start)-len(r.data)]
	return i
}
