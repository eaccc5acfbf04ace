package acquisition

import (
	"strings"
	"testing"
)

func TestGuessKind(t *testing.T) {
	for want, names := range map[Kind]string{
		Pulse:             "PLETH|Pleth|PPG, Fingertip|ppg_ir|IR|Red|PPG (V)|PulseSensor|BVP|SpO2 wave|irValue",
		ECG:               "II|i|MLII|aVR|v5|V|MCL1|Lead II|lead_2|ECG, ECG|ECG1|EKG [mV]|II (mV)|rawECG",
		PCG:               "PCG|Heart sound|mic",
		Resp:              "RESP|resp, Impedance|RSP|ECG resp|Breathing|CO2|Capnogram|Flow|Abdomen|Belt",
		Cavity:            "cavity|Cavity pressure",
		CavityTemperature: "cavity_temperature|Cavity temp",
		AmbientPressure:   "ambient_pressure",
		WallStrain:        "wall_strain",
		SpO2:              "SpO2|spo2|SaO2|%SpO2|Solar8000/PLETH_SPO2",
		ABP:               "ABP|ART|ART1|abp (mmHg)|SNUADC/ART|Arterial pressure|IBP",
		Temperature:       "Temp|temperature|Skin temp",
		Other:             "|EtCO2|CO|ABPSys|ABP Mean|ABPDias|ART_SBP|NBP|Artifact|Start|Solar8000/PLETH_HR|HR|Pulse rate|respiration_rate|PPG_Quality|Voltage (V)|EEG Fpz-Cz|Filtered|Air|Lead off|micros",
	} {
		for name := range strings.SplitSeq(names, "|") {
			if got := GuessKind(name); got != want {
				t.Errorf("GuessKind(%q) = %s, want %s", name, got, want)
			}
		}
	}
}

func TestParseKind(t *testing.T) {
	for _, want := range kinds {
		if got, err := ParseKind(" " + strings.ToUpper(string(want))); got != want || err != nil {
			t.Errorf("ParseKind(%s) = %q, %v", want, got, err)
		}
	}
	if _, err := ParseKind("eeg"); err == nil || !strings.Contains(err.Error(), "pulse, ecg") {
		t.Errorf("an unknown kind gave %v, want the list of kinds", err)
	}
}
