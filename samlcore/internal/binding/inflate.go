package binding

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"
	"sync"
)

// This is DEFLATE (RFC 1951) for short messages. General decoders spend most of
// such a message on setting up windows and tables; here the output is the
// window, and the tables are as small as the codes allow.

var (
	errTooLarge  = errors.New("the output is too large")
	errTruncated = errors.New("the input is cut short")
	errDamaged   = errors.New("the input is damaged")
)

const (
	maxCodeBits = 15
	// lookupBits is the longest code that one look-up decodes.
	lookupBits = 9
	endOfBlock = 256
)

// A huffman is a canonical code. Its methods take input with the next bit lowest.
type huffman struct {
	// lookup has symbol<<4 | length, or 0 for a longer code.
	lookup [1 << lookupBits]uint16
	mask   uint64
	counts [maxCodeBits + 1]uint16
	// symbols are in the order of their codes.
	symbols [288]uint16
}

// build takes symbol<<4 | length for each symbol that has a code, in order.
func (h *huffman) build(coded []uint16) bool {
	h.counts = [maxCodeBits + 1]uint16{}
	for _, entry := range coded {
		h.counts[entry&15]++
	}
	var next [maxCodeBits + 1]uint16
	unused, longest, sum := 1, 0, uint16(0)
	for length := 1; length <= maxCodeBits; length++ {
		count := h.counts[length]
		if next[length], sum, unused = sum, sum+count, 2*unused-int(count); count > 0 {
			longest = length
		}
	}
	// Only a code of no symbols, or of one with a single bit, may be incomplete.
	if unused != 0 && (unused < 0 || longest > 1) {
		return false
	}
	for _, entry := range coded {
		h.symbols[next[entry&15]] = entry
		next[entry&15]++
	}
	// A table for codes of one more bit starts as two copies of the last.
	h.lookup[0] = 0
	size, code, symbols := 1, uint16(0), h.symbols[:len(coded)]
	for length := 1; length <= min(longest, lookupBits); length++ {
		size += copy(h.lookup[size:], h.lookup[:size])
		for _, entry := range symbols[:h.counts[length]] {
			h.lookup[bits.Reverse16(code)>>(16-length)] = entry
			code++
		}
		code, symbols = code<<1, symbols[h.counts[length]:]
	}
	h.mask = uint64(size - 1)
	return true
}

// long decodes a code that lookup does not have, bit by bit. It returns 0 if there is none.
func (h *huffman) long(input uint64) uint16 {
	code, index := 0, 0 // code is relative to the first of its length
	for _, count := range h.counts[1:] {
		if code, input = code|int(input&1), input>>1; code < int(count) {
			return h.symbols[index+code]
		}
		code, index = (code-int(count))<<1, index+int(count)
	}
	return 0
}

type inflater struct {
	// data is the input with zeros after it, so that reading ahead needs no care.
	data []byte
	// bit is the position in data, and end is where the input ends.
	bit, end          int
	literal, distance huffman
	coded             [320]uint16
}

var inflaters = sync.Pool{New: func() any { return new(inflater) }}

// inflateRaw returns the output, as far as it got, and how many bytes of input that took.
func inflateRaw(data []byte, limit int) (out []byte, used int, err error) {
	f := inflaters.Get().(*inflater)
	defer inflaters.Put(f)
	const readAhead = 24
	f.data, f.bit, f.end = append(append(f.data[:0], data...), make([]byte, readAhead)...), 0, 8*len(data)
	out = make([]byte, 0, min(2*len(data), limit))
	for last := false; !last && err == nil; {
		last = f.take(1) == 1
		switch f.take(2) {
		case 0:
			out, err = f.stored(out, limit)
		case 1:
			fixed := fixedCodes()
			out, err = f.block(out, limit, &fixed.literal, &fixed.distance)
		case 2:
			if err = f.readCodes(); err == nil {
				out, err = f.block(out, limit, &f.literal, &f.distance)
			}
		default:
			err = errDamaged
		}
		if f.bit > f.end {
			err = errTruncated
		}
	}
	return out, (f.bit + 7) / 8, err
}

// peek returns at least 57 bits from a position.
func peek(data []byte, bit int) uint64 { return binary.LittleEndian.Uint64(data[bit>>3:]) >> (bit & 7) }

func (f *inflater) take(n int) int {
	value := int(peek(f.data, f.bit) & (1<<n - 1))
	f.bit += n
	return value
}

func (f *inflater) stored(out []byte, limit int) ([]byte, error) {
	f.bit = (f.bit + 7) &^ 7
	size := f.take(16)
	switch {
	case f.take(16) != size^0xFFFF || f.bit > f.end:
		return out, errDamaged
	case len(out)+size > limit:
		return out, errTooLarge
	}
	start := f.bit / 8
	f.bit += 8 * size
	return append(out, f.data[start:min(f.bit, f.end)/8]...), nil
}

var fixedCodes = sync.OnceValue(func() *inflater {
	f := new(inflater)
	for symbol := range uint16(288) {
		length := uint16(8)
		if symbol >= 144 && symbol < 256 {
			length = 9
		} else if symbol >= 256 && symbol < 280 {
			length = 7
		}
		f.coded[symbol] = symbol<<4 | length
	}
	f.literal.build(f.coded[:288])
	for symbol := range uint16(32) {
		f.coded[symbol] = symbol<<4 | 5
	}
	f.distance.build(f.coded[:32])
	return f
})

// readCodes reads the two codes of a dynamic block, which are themselves in a code.
func (f *inflater) readCodes() error {
	literals, distances, lengthCodes := 257+f.take(5), 1+f.take(5), 4+f.take(4)
	var lengths [19]uint16
	for _, symbol := range []byte{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:lengthCodes] {
		lengths[symbol] = uint16(f.take(3))
	}
	coded := f.coded[:0]
	for symbol, length := range lengths {
		if length > 0 {
			coded = append(coded, uint16(symbol)<<4|length)
		}
	}
	h := &f.distance // free until the end
	if literals > 286 || distances > 30 || !h.build(coded) {
		return errDamaged
	}
	coded = f.coded[:0]
	symbol, previous := 0, uint16(0)
	for symbol < literals+distances && f.bit <= f.end {
		entry := h.lookup[peek(f.data, f.bit)&h.mask]
		f.bit += int(entry & 15)
		length, repeat := entry>>4, 1
		switch {
		case entry == 0 || length == 16 && symbol == 0:
			return errDamaged
		case length == 16:
			length, repeat = previous, 3+f.take(2)
		case length == 17:
			length, repeat = 0, 3+f.take(3)
		case length == 18:
			length, repeat = 0, 11+f.take(7)
		}
		for i := 0; length > 0 && i < repeat; i++ {
			coded = append(coded, uint16(symbol+i)<<4|length)
		}
		symbol, previous = symbol+repeat, length
	}
	split, _ := slices.BinarySearch(coded, uint16(literals)<<4)
	for i := split; i < len(coded); i++ {
		coded[i] -= uint16(literals) << 4
	}
	if symbol != literals+distances || !f.literal.build(coded[:split]) || !f.distance.build(coded[split:]) {
		return errDamaged
	}
	return nil
}

func (f *inflater) block(out []byte, limit int, literal, distance *huffman) ([]byte, error) {
	data, bit, end := f.data, f.bit, f.end
	for {
		input := peek(data, min(bit, end))
		entry := literal.lookup[input&literal.mask&(1<<lookupBits-1)]
		if entry == 0 {
			entry = literal.long(input)
		}
		symbol := int(entry >> 4)
		if bit += int(entry & 15); symbol < endOfBlock && entry != 0 && bit <= end && len(out) < limit {
			out = append(out, byte(symbol))
			continue
		}
		if f.bit = bit; symbol == endOfBlock || bit > end {
			return out, nil
		}
		if entry == 0 || symbol > 285 {
			return out, errDamaged
		}
		if symbol < endOfBlock {
			return out, errTooLarge
		}

		input >>= entry & 15
		length, extra := baseLength(symbol)
		length, input, bit = length+int(input&(1<<extra-1)), input>>extra, bit+extra
		if entry = distance.lookup[input&distance.mask&(1<<lookupBits-1)]; entry == 0 {
			entry = distance.long(input)
		}
		back, extra := baseDistance(int(entry >> 4))
		back, bit = back+int(input>>(entry&15)&(1<<extra-1)), bit+int(entry&15)+extra
		switch f.bit = bit; {
		case entry == 0 || entry>>4 >= 30 || back > len(out) || bit > end:
			return out, errDamaged
		case len(out)+length > limit:
			return out, errTooLarge
		}
		// A copy may overlap its own output, which repeats it.
		for start := len(out) - back; length > 0; {
			n := min(length, len(out)-start)
			out, length = append(out, out[start:start+n]...), length-n
		}
	}
}

// baseLength returns the least length of a symbol, and how many extra bits add to it.
func baseLength(symbol int) (length, extra int) {
	switch symbol -= 257; {
	case symbol < 8:
		return symbol + 3, 0
	case symbol == 28:
		return 258, 0
	}
	extra = symbol>>2 - 1
	return (4+symbol&3)<<extra + 3, extra
}

func baseDistance(symbol int) (distance, extra int) {
	if symbol < 4 {
		return symbol + 1, 0
	}
	extra = symbol>>1 - 1
	return (2+symbol&1)<<extra + 1, extra
}
