package templates

import _ "embed" // for go:embed

// Slurm is the batch script of one step of a sharded proof, for the runtime.
//
//go:embed slurm.sh.tmpl
var Slurm string
