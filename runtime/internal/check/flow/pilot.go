package flow

import "example.com/contragen/runtime/internal/check/lanes"

// Pilot chooses the steps, by adding its own formulas to the program of a step.
// It is not trusted: whatever numbers they give, a step is either right or refused.
type Pilot interface {
	// Orders returns the highest powers of t that go with the constant, the linear
	// and the quadratic terms of a set. With a quadratic order of -1 sets stay linear.
	Orders() (constant, linear, quadratic int)
	// Choose is called once, when the Taylor coefficients are known.
	Choose(b *lanes.Builder, c Course) Stride
	// Judge is called once after it, when the step's image is known.
	Judge(b *lanes.Builder, image []Form, errors []lanes.Float, valid lanes.Float) Verdict
}

// Course is what a pilot sees before a step.
type Course struct {
	// First is 1 until a box's first step has been tried.
	First lanes.Float
	// Scale holds the domain's widths.
	Scale []float64
	// Short asks for steps that sweep little more than the set itself.
	Short bool
	// Series[i][k] is the coefficient of tᵏ in variable i.
	Series [][]Form
	// Slopes is about Df, and Feedback[i][j] bounds how fast an error in variable j adds to that in variable i.
	Slopes, Feedback [][]lanes.Float
	// Defects returns the rates at which a step would make errors, before feedback.
	Defects func(length lanes.Float, room []lanes.Float) []lanes.Float
}

// Stride is a step to try.
type Stride struct {
	Length lanes.Float
	// Room holds for each variable a guess that exceeds the step's error.
	Room []lanes.Float
	// Time says how long each state of the set flows, between 0 and Length. Only
	// where solutions lead matters, so a pilot may let stragglers catch up.
	Time Form
}

// Verdict is what a pilot makes of a step.
type Verdict struct {
	// Take is 0 to refuse a valid step.
	Take lanes.Float
	// Weights says how to merge the errors: the first is for the old ellipsoid, and then there is one for each variable.
	Weights []lanes.Float
	// Hopeless is 1 where it is useless to go on, and Axis then says where to cut the box.
	Hopeless, Axis lanes.Float
}
