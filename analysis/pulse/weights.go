package pulse

// respirationWeights are those of a candidate's features. To fit them again:
//
//	go test -v -run RefitRespiration ./analysis/pulse -refit
var respirationWeights = features{
	baselineSign: 1.414, heightSign: 0.354, intervalSign: 0.880, widthSign: 1.401, rWaveSign: 1.059,
	baselineProminence: 1.557, intervalProminence: 1.019, rWaveProminence: 0.924,
	secondHarmonic: 2.000, thirdHarmonic: 0.664, subHarmonic: -1.394,
	fastRate: -1.274, slowWithDrift: -0.419, slowWithSwing: -0.779,
}
