package build

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/contragen/gen/internal/spec"
)

// A key that missed a change would run the verifier of another system.
func TestEveryChangeOfASpecChangesItsKey(t *testing.T) {
	const folder = "../../../examples/neural-pendulum"
	text, err := os.ReadFile(filepath.Join(folder, "system.toml"))
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]string{}
	for _, change := range [][2]string{
		{"", ""}, {"0.1*w", "0.2*w"}, {"-7, 7", "-7, 8"}, {`inputs = ["th"`, `inputs = ["2*th"`},
		{"[[0.5, -1]]", "[[0.5, 1]]"}, {"[-4, 4]", "[-4, 5]"}, {"[0, 0]", "[0, 1]"},
	} {
		s, err := spec.Parse(filepath.Join(folder, "system.toml"), []byte(strings.Replace(string(text), change[0], change[1], 1)), os.ReadFile)
		if err != nil {
			t.Fatal(err)
		}
		for _, variant := range []string{change[1], change[1] + " with another weight"} {
			key, _, err := keys(s)
			if other, found := seen[string(key)]; found || err != nil {
				t.Errorf("%q has the key of %q (%v)", variant, other, err)
			}
			seen[string(key)] = variant
			s.Networks[0].Weights[0]++
		}
	}
}
