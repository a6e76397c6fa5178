package source

import (
	"encoding/json"
	"os"
	"strings"

	"example.com/contragen/gen/internal/spec"
)

// SpecFile is the name of the spec in a system's folder.
const SpecFile = "system.toml"

// Starter returns a commented spec for a system of the given name.
func Starter(name string) ([]byte, error) {
	// A JSON string is a TOML string.
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(name)
	if err != nil {
		return nil, err
	}
	text, err := fill("system.toml.tmpl", strings.TrimSpace(quoted.String()))
	if err != nil {
		return nil, err
	}
	// The reader has the rules for names.
	_, err = spec.Parse(SpecFile, text, os.ReadFile)
	return text, err
}
