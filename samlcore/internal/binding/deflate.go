package binding

import (
	"encoding/binary"
	"math/bits"
)

// Deflate compresses a message for the Redirect binding, as one block in the
// fixed codes. For a few hundred bytes that comes close to a general compressor,
// without the tables that one would clear each time.
func Deflate(data []byte) []byte {
	const (
		shortest, longest, farthest = 4, 258, 32768
		hashBits                    = 9
	)
	var w bitWriter
	w.out = make([]byte, 0, len(data)+len(data)/8+8)
	w.write(0b011, 3) // the last block, in the fixed codes
	// recent has, from 1, the last position at which each hash of four bytes was seen.
	var recent [1 << hashBits]int32
	for i := 0; i < len(data); {
		length, from := 0, 0
		if i+shortest <= len(data) {
			slot := &recent[binary.LittleEndian.Uint32(data[i:])*2654435761>>(32-hashBits)]
			from, *slot = int(*slot)-1, int32(i+1)
			for from >= 0 && i-from <= farthest && length < longest && i+length < len(data) && data[from+length] == data[i+length] {
				length++
			}
		}
		if length < shortest {
			w.symbol(int(data[i]))
			i++
		} else {
			w.match(length, i-from)
			i += length
		}
	}
	w.symbol(endOfBlock)
	w.write(0, 7) // pushes out the last byte
	return w.out
}

type bitWriter struct {
	out     []byte
	pending uint64
	count   int
}

func (w *bitWriter) write(value, size int) {
	w.pending |= uint64(value) << w.count
	for w.count += size; w.count >= 8; w.count -= 8 {
		w.out, w.pending = append(w.out, byte(w.pending)), w.pending>>8
	}
}

// code writes a Huffman code, which goes highest bit first.
func (w *bitWriter) code(value, size int) {
	w.write(int(bits.Reverse16(uint16(value))>>(16-size)), size)
}

func (w *bitWriter) symbol(s int) {
	switch {
	case s < 144:
		w.code(0x30+s, 8)
	case s < 256:
		w.code(0x190+s-144, 9)
	case s < 280:
		w.code(s-256, 7)
	default:
		w.code(0xC0+s-280, 8)
	}
}

func (w *bitWriter) match(length, distance int) {
	// Each takes the highest symbol whose base is not above it.
	symbol := 285
	base, extra := baseLength(symbol)
	for ; base > length; base, extra = baseLength(symbol) {
		symbol--
	}
	w.symbol(symbol)
	w.write(length-base, extra)

	symbol = 29
	for base, extra = baseDistance(symbol); base > distance; base, extra = baseDistance(symbol) {
		symbol--
	}
	w.code(symbol, 5)
	w.write(distance-base, extra)
}
