// Package verifier proves and queries one system from Go.
package verifier

import "example.com/contragen/runtime/system"

// Verifier proves and queries one system.
type Verifier struct{ definition *system.Definition }

// New returns the verifier of a generated definition.
func New(definition *system.Definition) *Verifier { return &Verifier{definition} }
