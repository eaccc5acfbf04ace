package pulse

// respirationWeights are those of a candidate's features. To fit them again:
//
//	go test -v -run RefitRespiration ./analysis/pulse -refit
var respirationWeights = features{
	baselineSign: 1.415, heightSign: 0.354, intervalSign: 0.882, widthSign: 1.398, rWaveSign: 1.058,
	baselineProminence: 1.558, intervalProminence: 1.018, rWaveProminence: 0.922,
	secondHarmonic: 1.997, thirdHarmonic: 0.665, subHarmonic: -1.393,
	fastRate: -1.273, slowWithDrift: -0.419, slowWithSwing: -0.779,
}
