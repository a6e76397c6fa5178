// Package templates holds the fixed text around the emitted code.
//
// The files go.mod.txt and go.sum.txt are copies of the module's own, which
// cannot be embedded from here. Run go generate after changing those.
package templates

import "embed"

//go:generate cp ../go.mod go.mod.txt
//go:generate cp ../go.sum go.sum.txt

// Files holds this folder, for the generator. The linker leaves it out of a
// program that does not mention it, so the runtime embeds what it needs in
// variables of their own.
//
//go:embed *
var Files embed.FS
