// Package runtime holds the source of the packages below it, so that the
// generator can compile a verifier where there is no checkout.
//
// No verifier imports it, and programs have no use for it.
package runtime

import "embed"

// Source holds the files below this folder that a verifier is compiled from.
//
// A pattern cannot exclude, so these spell out "not a test": the name does not
// end in t, or has no underscore where _test.go has one, or is too short for it.
// Under internal they pass over the fixtures. A test compares the result with the folders.
//
//go:embed */*[^t].go */*[^_]????.go */????.go */???.go
//go:embed internal/[^f]*/*/*[^t].go internal/[^f]*/*/*[^_]????.go internal/[^f]*/*/????.go internal/[^f]*/*/???.go
//go:embed internal/[^f]*/*/*.s
var Source embed.FS
