// Package runtime holds the source of the packages below it, so that the
// generator can compile a verifier where there is no checkout.
//
// No verifier imports it, and programs have no use for it.
package runtime

import "embed"

// Source holds this folder.
//
//go:embed *
var Source embed.FS
