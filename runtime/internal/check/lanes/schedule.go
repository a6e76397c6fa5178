package lanes

// lookahead is how far an instruction may move forward. More makes longer runs, but keeps more values alive.
const lookahead = 128

// schedule orders instructions for portable Go, into runs of one opcode, each of which is dispatched once and
// can overlap in the processor. The first waiting instruction starts a run, and those in
// reach whose operands are ready before it join.
func schedule(instructions []instruction, origins []origin) []instruction {
	ready := make([]bool, len(origins))
	for id, o := range origins {
		ready[id] = o.kind != computed
	}
	ordered := make([]instruction, 0, len(instructions))
	var waiting []instruction
	for len(instructions)+len(waiting) > 0 {
		arriving := min(len(instructions), lookahead-len(waiting))
		waiting, instructions = append(waiting, instructions[:arriving]...), instructions[arriving:]
		start, op, left := len(ordered), waiting[0].op, waiting[:0]
		for _, in := range waiting {
			if in.op == op && allReady(in.operands, ready) {
				ordered = append(ordered, in)
			} else {
				left = append(left, in)
			}
		}
		waiting = left
		for _, in := range ordered[start:] {
			for result := range in.results {
				ready[result.id] = true
			}
		}
	}
	return ordered
}

func allReady(operands []Float, ready []bool) bool {
	for _, x := range operands {
		if !ready[x.id] {
			return false
		}
	}
	return true
}
