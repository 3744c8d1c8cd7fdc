package datasets

import (
	"fmt"
	"os"
	"testing"
)

// The release 1fcce0d wrote this schema for a table with the header "name,age,town,class",
// in which the names were all different, the mean age was 1, and the towns were Oslo and Rome.
func TestStoredSchemaOpens(t *testing.T) {
	like := must(FromSchema(must(os.ReadFile("testdata/schema-v1.json"))))
	table := must(Load(write(t, "name,age,town,class\nAda,4,Rome,yes\nBo,,Oslo,no\n"), &Options{Like: like}))
	equal(t, "rows", fmt.Sprintf("%.3g", rowsOf(table.X)), "[[4 0 1] [1 1 0]]")
	equal(t, "classes", fmt.Sprint(table.Classes, table.Y), "[no yes] [1 0]")
}
