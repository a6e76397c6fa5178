package system

// Network is a feed-forward network, in real arithmetic with exact weights.
//
// It computes a list of values: first its inputs, then the results of each layer in turn.
type Network struct {
	Name string
	// Inputs holds formulas, and Outputs the names by which f knows the values numbered Results.
	Inputs, Outputs []string
	Layers          []Layer
	Results         []int
	// Weights holds the numbers of all layers in turn.
	Weights []float64
	// ONNX is the file that the network was read from, with any side files put in. No proof reads it.
	ONNX string
}

// Layer computes Size values from the earlier ones numbered A and B.
type Layer struct {
	Op   LayerOp `json:"op"`
	Size int     `json:"size"`
	A    []int   `json:"a,omitempty"`
	B    []int   `json:"b,omitempty"`
}

// LayerOp is the operation of a Layer.
type LayerOp string

// The operations. All but the first two give value i from a = A[i], and b = B[i] if they need it.
const (
	LayerConstant LayerOp = "constant" // the next Size weights
	LayerDense    LayerOp = "dense"    // W·A, where W is the next Size·len(A) weights by rows
	LayerAdd      LayerOp = "add"
	LayerSub      LayerOp = "sub"
	LayerMul      LayerOp = "mul"
	LayerDiv      LayerOp = "div"
	LayerMax      LayerOp = "max"
	LayerMin      LayerOp = "min"
	LayerLeaky    LayerOp = "leaky" // a where a > 0, and b·a elsewhere
	LayerAbs      LayerOp = "abs"
	LayerExp      LayerOp = "exp"
	LayerSin      LayerOp = "sin"
	LayerCos      LayerOp = "cos"
	LayerTanh     LayerOp = "tanh"
	LayerSigmoid  LayerOp = "sigmoid"
	LayerSoftplus LayerOp = "softplus"
)
