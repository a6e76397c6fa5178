// Package soundness holds only tests. They try to get a false claim out of the
// check: against exact rational arithmetic, against simulation, and with systems
// and certificates built to deceive.
//
// Their oracles share no arithmetic with the check, and must stay slow and obvious.
package soundness
