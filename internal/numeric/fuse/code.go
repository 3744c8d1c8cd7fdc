package fuse

import (
	"encoding/binary"
	"runtime"
	"sync"
	"weak"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// code is machine code for a box of any size. Its memory is never writable and executable at once,
// and is given back when no loop uses it.
type code struct {
	entry      uintptr
	frameBytes int
}

func (c *code) run(frame *uintptr) {
	call(c.entry, frame)
	runtime.KeepAlive(c)
}

// targets has the vector unit of each of package kernel's paths.
var targets = map[string]target{"avx512": avx512, "avx2": avx2, "neon": neon}

// written holds the code that is in use, by what it was written from.
var written = struct {
	sync.Mutex
	codes   map[string]weak.Pointer[code]
	refused bool // the system has no executable memory to give, and is not asked again
}{codes: map[string]weak.Pointer[code]{}}

// codeOf returns the code for a loop, or nil if it has to be interpreted.
func codeOf(l *Loop) *code {
	t, ok := targets[kernel.Path()]
	if !ok {
		return nil
	}
	key := t.key(l)
	written.Lock()
	defer written.Unlock()
	if written.refused {
		return nil
	}
	if c := written.codes[key].Value(); c != nil {
		return c
	}
	p := t.lower(l)
	entry, release, err := executable(t.assemble(p))
	if err != nil {
		written.refused = true
		return nil
	}
	c := &code{entry, p.spills + p.slots*t.bytes}
	written.codes[key] = weak.Make(c)
	runtime.AddCleanup(c, func(key string) {
		release()
		written.Lock()
		defer written.Unlock()
		if written.codes[key].Value() == nil {
			delete(written.codes, key)
		}
	}, key)
	return c
}

// key describes all that the code of a loop depends on.
func (t target) key(l *Loop) string {
	key := append(make([]byte, 0, 256), byte(t.bytes), byte(t.widest(l)), byte(l.elementBytes()))
	for _, s := range l.steps {
		key = append(key, byte(s.Op))
		for _, a := range s.Args[:s.Op.operands()] {
			key = binary.AppendUvarint(key, uint64(a))
		}
		if s.Op <= Top {
			stream := 4 * uint64(s.Stream)
			if l.varies(s.Stream) {
				stream++
			}
			if l.index(s.Stream) != nil {
				stream += 2
			}
			key = binary.AppendUvarint(key, stream)
		}
	}
	return string(key)
}
