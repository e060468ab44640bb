package sandbox

// heapMemory is a guest's memory on the Go heap, where it cannot be mapped.
type heapMemory struct {
	buffer []byte
	limit  uint64
}

func (m *heapMemory) Reallocate(size uint64) []byte {
	if size > m.limit {
		return nil
	}
	m.buffer = append(m.buffer, make([]byte, size-uint64(len(m.buffer)))...)
	return m.buffer
}

func (m *heapMemory) Free() { m.buffer = nil }
