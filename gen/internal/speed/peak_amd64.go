package main

// peakChains is the number of independent multiply-adds in a round, enough to fill the processor's pipelines.
const peakChains = 12

func multiplyAddAVX512(rounds int)
func multiplyAddAVX2(rounds int)
