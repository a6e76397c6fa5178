package flow

// Pilot chooses the steps of an enclosure. It is not trusted.
type Pilot interface{}
