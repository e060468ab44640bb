package xmltree

// searchable is how many entries are quicker to search than to hash. Past it a
// map takes over, which keeps the work linear for hostile input.
const searchable = 16

// Scope is a stack of namespace bindings.
type Scope struct {
	bindings []binding
	top      map[string]int // the innermost binding of each prefix, from 1
}

type binding struct {
	prefix, uri string
	hides       int // what top held before
}

// Len returns a mark for Unwind.
func (s *Scope) Len() int { return len(s.bindings) }

// Bind pushes a binding.
func (s *Scope) Bind(prefix, uri string) {
	if s.bindings == nil {
		s.bindings = make([]binding, 0, 4)
	}
	s.bindings = append(s.bindings, binding{prefix: prefix, uri: uri})
	switch {
	case s.top != nil:
		s.index(len(s.bindings) - 1)
	case len(s.bindings) > searchable:
		s.top = map[string]int{}
		for i := range s.bindings {
			s.index(i)
		}
	}
}

func (s *Scope) index(i int) {
	b := &s.bindings[i]
	b.hides = s.top[b.prefix]
	s.top[b.prefix] = i + 1
}

// Unwind pops the bindings made since Len returned mark.
func (s *Scope) Unwind(mark int) {
	if s.top != nil {
		for i := len(s.bindings) - 1; i >= mark; i-- {
			s.top[s.bindings[i].prefix] = s.bindings[i].hides
		}
	}
	s.bindings = s.bindings[:mark]
}

// Lookup returns the namespace of prefix, or "".
func (s *Scope) Lookup(prefix string) string {
	if s.top != nil {
		if i := s.top[prefix]; i > 0 {
			return s.bindings[i-1].uri
		}
		return ""
	}
	for i := len(s.bindings) - 1; i >= 0; i-- {
		if s.bindings[i].prefix == prefix {
			return s.bindings[i].uri
		}
	}
	return ""
}
