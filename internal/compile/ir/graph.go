package ir

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Graph numbers nodes and keeps the first building mistake. Its zero value is
// an empty graph. Nodes may be added from several goroutines.
type Graph struct {
	// Precision has no effect. It stays because graph.Graph was released with it.
	Precision kernel.Precision
	// Poll, if set, is called now and then while a workspace grows. It may panic to end the work.
	Poll func()

	mu    sync.Mutex
	next  int
	err   error
	shown []*Node
	sets  int
	// walked is the last long Order of a user's graph, which every analysis asks for anew.
	walked atomic.Pointer[walk]

	// imported is non-nil in a workspace: it has the copies of each other graph's nodes.
	imported map[*Graph]*Table[*Node]
	spare    []Node // a workspace allocates its nodes in batches
}

// NewWorkspace returns a graph in which a compiler can build without touching
// the user's. A node of another graph that is used in it is copied in. Only
// one goroutine may use it.
func NewWorkspace() *Graph { return &Graph{imported: map[*Graph]*Table[*Node]{}} }

// NewOverlay returns a workspace whose nodes may have those that g has now as operands, with
// no copy. Such a mixed graph can only be read, and have its leaves imported.
func NewOverlay(g *Graph) *Graph {
	g.mu.Lock()
	defer g.mu.Unlock()
	overlay := NewWorkspace()
	overlay.next = g.next
	return overlay
}

// Workspace reports whether g came from NewWorkspace.
func (g *Graph) Workspace() bool { return g.imported != nil }

// Err returns the first building mistake.
func (g *Graph) Err() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.err
}

// Fail records err unless there was an earlier mistake.
func (g *Graph) Fail(err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.err == nil {
		g.err = err
	}
}

// Show adds n to the nodes that the graph prints, and returns its handle.
func (n *Node) Show() *Handle {
	if g := n.Graph; !g.Workspace() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.shown = Append(g.shown, n)
	}
	return n.Handle()
}

// Shown returns the nodes handed to the user, in order.
func (g *Graph) Shown() []*Node {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Clone(g.shown)
}

// NewSampleSet declares a sample set with no data yet.
func (g *Graph) NewSampleSet(name string) *SampleSet {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.sets++
	return &SampleSet{Name: name, Index: g.sets - 1, Rows: -1}
}

// pollEvery nodes take about a millisecond to make.
const pollEvery = 4096

// nodesPerBatch is how many nodes a workspace allocates at once.
const nodesPerBatch = 31

func (g *Graph) blank() *Node {
	if !g.Workspace() {
		return new(Node)
	}
	if len(g.spare) == 0 {
		g.spare = make([]Node, nodesPerBatch)
	}
	n := &g.spare[0]
	g.spare = g.spare[1:]
	return n
}

func (g *Graph) add(n *Node) *Node {
	if !g.Workspace() {
		g.mu.Lock()
		defer g.mu.Unlock()
	}
	n.ID, n.Graph, n.handle.node = g.next, g, n
	if g.next++; g.Poll != nil && g.next%pollEvery == 0 {
		g.Poll()
	}
	return n
}

// Imported reports whether the workspace has a copy of n.
func (g *Graph) Imported(n *Node) bool {
	copies := g.imported[n.Graph]
	return copies != nil && copies.Get(n) != nil
}

func (g *Graph) copiesOf(other *Graph) *Table[*Node] {
	if g.imported[other] == nil {
		g.imported[other] = new(Table[*Node])
	}
	return g.imported[other]
}

// Import returns the workspace's copy of n, and makes it if need be.
func (g *Graph) Import(n *Node) *Node {
	if n.Graph == g {
		return n
	}
	copies := g.copiesOf(n.Graph)
	for _, m := range Walk([]*Node{n}, func(m *Node) bool { return copies.Get(m) != nil }) {
		c := Builder{g, m.Origin}.draft(m.Op, m.Shape, m.Attr, m.Args)
		for i, a := range m.Args {
			c.Args[i] = copies.Get(a)
		}
		c.Sampling = m.Sampling
		if m.Op == Var || m.Op == Input {
			c.source = cmp.Or(m.source, m)
			g.copiesOf(c.source.Graph).Set(c.source, c)
		}
		copies.Set(m, g.add(c))
	}
	return copies.Get(n)
}
