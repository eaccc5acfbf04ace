package acquisition

import (
	"fmt"
	"regexp"
	"strings"
)

var kinds = []Kind{
	Pulse, ECG, PCG, Resp, ABP, Cavity, Other,
	SpO2, Temperature, CavityTemperature, AmbientPressure, WallStrain,
}

// ParseKind returns the kind with the given name, in any case.
func ParseKind(name string) (Kind, error) {
	names := make([]string, len(kinds))
	for i, kind := range kinds {
		names[i] = string(kind)
		if strings.EqualFold(strings.TrimSpace(name), names[i]) {
			return kind, nil
		}
	}
	return "", fmt.Errorf("unknown channel kind %q: use one of %s", name, strings.Join(names, ", "))
}

var (
	bracketed = regexp.MustCompile(`\(.*?\)|\[.*?\]`)
	leadName  = regexp.MustCompile(`^(lead|ml|d)?(i|ii|iii|av[rlf]|v[1-9]?r?|mcl[1-6]?|cm[25]|cc5|cs[35])$|^lead[1-3]$`)
	wordStart = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	nonLetter = regexp.MustCompile(`\PL+`)
	nonAlnum  = regexp.MustCompile(`[^\pL\d]+`)
)

// kindWords is tried in order, so "pulse rate" is no wave and "cavity
// temperature" is not the patient's.
var kindWords = []struct {
	kind  Kind
	words *regexp.Regexp
}{
	{Other, regexp.MustCompile(`\b(rate|bpm|hr|rr|quality|status|peaks?|flags?|off|interval|index|valid)\b`)},
	// A monitor's numbers are named after the wave that they come from.
	{Other, regexp.MustCompile(`\b(a[bo]p|art|ibp|bp) ?(s|d|m|sys\w*|dias?\w*|mean|[sdm]bp|map)\b|\b(systolic|diastolic|mean art\w*|non ?invasive)\b|\becg st\b|\bpleth (pi|pvi)\b`)},
	{SpO2, regexp.MustCompile(`\bpleth (sp ?o|sat)\b`)},
	{ABP, regexp.MustCompile(`\b(abp|art|ibp|aobp|aop|uap|a line|arterial( blood)?( pressure| line| bp)?$|arterial (blood )?pressure|aortic pressure)\b`)},
	{CavityTemperature, regexp.MustCompile(`\bcavity temp`)},
	{AmbientPressure, regexp.MustCompile(`\b(ambient (pressure|pa)\b|baro)`)},
	{WallStrain, regexp.MustCompile(`\bwall strain\b`)},
	{Cavity, regexp.MustCompile(`\bcavity\b`)},
	{Resp, regexp.MustCompile(`\b(resp|rsp\b|breath|pzt\b|airflow\b|thorax\b|capno|abdomen\b|belt\b)|^(nasal )?flow$`)},
	{PCG, regexp.MustCompile(`\b(pcg\b|phono|steth|(heart ?)?sounds?\b|mic(rophone)?\b)`)},
	{ECG, regexp.MustCompile(`\b(ecg|ekg|electrocardio)`)},
	{Pulse, regexp.MustCompile(`\b(ppg|pleth|photopleth|bvp\b|puls(e|o)?\b|pulse(wave|sensor)|ir\b|infrared\b|red\b|green\b|sp ?o wave)`)},
	{SpO2, regexp.MustCompile(`\b(s[pa] ?o|o sat|osat|saturation)\b`)},
	{Temperature, regexp.MustCompile(`^(body |skin |core |patient )?temp(erature)?\b`)},
}

// GuessKind tells a channel's kind from its name, such as PLETH, "PPG, Fingertip"
// or MLII. A name it does not know is [Other].
func GuessKind(name string) Kind {
	bare := strings.ToLower(bracketed.ReplaceAllString(name, ""))
	if leadName.MatchString(nonAlnum.ReplaceAllString(bare, "")) {
		return ECG
	}
	if nonAlnum.ReplaceAllString(bare, "") == "co2" { // the words below have no digits, and CO is cardiac output
		return Resp
	}
	words := strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2"))
	words = strings.TrimSpace(nonLetter.ReplaceAllString(words, " "))
	for _, rule := range kindWords {
		if rule.words.MatchString(words) {
			return rule.kind
		}
	}
	return Other
}
