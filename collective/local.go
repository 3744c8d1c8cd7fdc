package collective

import (
	"fmt"
	"sync"
)

// Local returns the n ranks of a job that lives in this process, for testing
// data-parallel code without MPI. Use each rank from a goroutine of its own.
func Local(n int) []Group {
	n = max(n, 0)
	m := &meeting{parts: make([][]float64, n)}
	m.over.L = &m.mu
	ranks := make([]Group, n)
	for r := range ranks {
		ranks[r] = localRank{m, r}
	}
	return ranks
}

// meeting is where local ranks wait for each other. The last to arrive does
// the arithmetic for all, in rank order.
type meeting struct {
	mu      sync.Mutex
	over    sync.Cond
	parts   [][]float64
	arrived int
	round   int
	err     error
}

type localRank struct {
	m    *meeting
	rank int
}

func (l localRank) Rank() int { return l.rank }
func (l localRank) Size() int { return len(l.m.parts) }

func (l localRank) Sum(x []float64) error {
	return l.m.reduce(l.rank, x, func(a, b float64) float64 { return a + b })
}

func (l localRank) Max(x []float64) error {
	return l.m.reduce(l.rank, x, func(a, b float64) float64 { return max(a, b) })
}

func (m *meeting) reduce(rank int, x []float64, op func(a, b float64) float64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.parts[rank] = x
	if m.arrived++; m.arrived == len(m.parts) {
		m.err = combine(m.parts, op)
		m.arrived = 0
		m.round++
		m.over.Broadcast()
		return m.err
	}
	for round := m.round; round == m.round; {
		m.over.Wait()
	}
	return m.err
}

func combine(parts [][]float64, op func(a, b float64) float64) error {
	total := parts[0]
	for r, p := range parts[1:] {
		if len(p) != len(total) {
			return fmt.Errorf("collective: rank %d sent %d values and rank 0 sent %d; all ranks must make the same calls", r+1, len(p), len(total))
		}
		for i, v := range p {
			total[i] = op(total[i], v)
		}
	}
	for _, p := range parts[1:] {
		copy(p, total)
	}
	return nil
}
