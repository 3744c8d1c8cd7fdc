package minimax

import "errors"

func (p Problem) checkForAll() error { return nil }

// takeForAll rids the game's constraints of the variables of ForAll.
func (g *game) takeForAll(vars []Var) error {
	if g.forAll = vars; len(vars) > 0 {
		return errors.New("ForAll is not supported")
	}
	return nil
}
