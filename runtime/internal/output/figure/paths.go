package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg/draw"
)

// maxCourses is the most solutions that are drawn against time.
const maxCourses = 64

// paths returns the figure of the courses, if there are any. Those that are not proved have first claim on the room.
func (s *Scene) paths() []figure {
	var proved, others []Course
	for _, c := range s.Courses {
		if len(c.Times) > 0 && c.Proved {
			proved = append(proved, c)
		} else if len(c.Times) > 0 {
			others = append(others, c)
		}
	}
	courses := slices.Concat(proved, others)
	if len(courses) == 0 {
		return nil
	}
	return []figure{{name: pathsName, subject: "simulated paths of the required states", courses: courses[max(len(courses)-maxCourses, 0):]}}
}

// timePanels returns a panel for each variable. Each has its own plane of time and that variable.
func timePanels(f *figure, variables []string) (panels []*panel) {
	for r, name := range variables {
		own := figure{}
		var times, values []float64
		for _, c := range f.courses {
			plane := Course{Times: c.Times, Proved: c.Proved}
			for k, time := range c.Times {
				x := c.States[k*len(variables)+r]
				plane.States, times, values = append(plane.States, time, x), append(times, time), append(values, x)
			}
			own.courses = append(own.courses, plane)
		}
		own.box = [][2]float64{span(times, 0), span(values, 0.06)}
		panels = append(panels, &panel{figure: &own, names: []string{"t", name}, across: 0, up: 1, through: make([]float64, 2)})
	}
	return panels
}

// span returns an axis for the finite values, with a share of their range to spare at each end.
func span(values []float64, spare float64) [2]float64 {
	values = slices.DeleteFunc(values, func(x float64) bool { return !(math.Abs(x) < 1e300) })
	if len(values) == 0 {
		return [2]float64{-1, 1}
	}
	low, high := slices.Min(values), slices.Max(values)
	pad := spare * (high - low)
	if high-low <= 1e-6*math.Abs(high)+1e-300 {
		pad = 0.1 * math.Abs(high)
		if pad < 1e-300 {
			pad = 1
		}
	}
	return [2]float64{low - pad, high + pad}
}

func courseColour(proved bool) color.RGBA {
	if proved {
		return deepBlue
	}
	return rose
}

func (p *panel) drawCourses(c draw.Canvas) {
	for _, course := range p.courses {
		stroke(c, courseColour(course.Proved), edgeWidth, p.visible(c, course.States)...)
	}
}

func courseEntries(courses []Course) (list []entry) {
	if courses[0].Proved {
		list = append(list, entry{text: "proved to converge", symbol: dash(courseColour(true), edgeWidth)})
	}
	if !courses[len(courses)-1].Proved {
		list = append(list, entry{text: "not proved", symbol: dash(courseColour(false), edgeWidth)})
	}
	return list
}
