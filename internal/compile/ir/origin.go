package ir

import (
	"fmt"
	"runtime"
	"slices"
)

// Origin is the call in a user's program that gave rise to a node.
type Origin struct {
	Op      string
	Derived bool // the node belongs to a derivative of that call
	pc      [1]uintptr
}

// returns are the innermost return addresses of a stack. Those that are not known are 0.
type returns [4]uintptr

// call is a way in which Caller has been reached.
type call struct {
	returns
	skip   int
	origin *Origin
}

var (
	recentOrigins recent[Origin]
	recentCalls   recent[call]
)

// Caller records the call skip frames above the caller of Caller.
//
// Unwinding the stack costs more than making a node. So it is done once for each way of
// getting here, which the frame pointers tell at a glance.
func Caller(op string, skip int) *Origin {
	var way returns
	readReturns(&way)
	var key uint64
	for _, pc := range way {
		key = key*golden + uint64(pc)
	}
	// With two slots, two calls of one loop need not drive each other out.
	i := key * golden >> 56
	slots := recentCalls[i&^1:][:2]
	for k := range slots {
		if c := slots[k].Load(); c != nil && c.returns == way && c.skip == skip && c.origin.Op == op {
			return c.origin
		}
	}
	o := Origin{Op: op}
	runtime.Callers(skip+2, o.pc[:])
	origin := o.shared()
	if way.reach(o.pc[0]) {
		slots[1].Store(slots[0].Swap(&call{way, skip, origin}))
	}
	return origin
}

// reach reports whether a return address lies in one of their frames, so that they determine it.
// It may not, since the wrappers that the compiler makes do not count as frames to skip.
func (r *returns) reach(pc uintptr) bool {
	if r[0] == 0 {
		return false
	}
	entry := func(pc uintptr) uintptr {
		if f := runtime.FuncForPC(pc - 1); f != nil {
			return f.Entry()
		}
		return 0
	}
	own := entry(pc)
	return own != 0 && slices.ContainsFunc(r[:], func(pc uintptr) bool { return entry(pc) == own })
}

func (o Origin) shared() *Origin {
	key := uint64(o.pc[0])
	if o.Derived {
		key = ^key
	}
	slot := recentOrigins.slot(key)
	c := slot.Load()
	if c == nil || *c != o {
		c = &Origin{o.Op, o.Derived, o.pc}
		slot.Store(c)
	}
	return c
}

// Site is equal for the nodes that one call in a program has made, however often it ran.
func (o *Origin) Site() uintptr { return o.pc[0] }

// Derivative returns the origin of nodes that differentiate o.
func (o *Origin) Derivative() *Origin {
	if o.Derived {
		return o
	}
	return Origin{Op: o.Op, Derived: true, pc: o.pc}.shared()
}

func (o *Origin) String() string {
	frame, _ := runtime.CallersFrames(o.pc[:]).Next()
	s := fmt.Sprintf("%s at %s:%d", o.Op, frame.File, frame.Line)
	if o.Derived {
		return "the derivative of " + s
	}
	return s
}
