package table

import (
	"fmt"
	"testing"
)

func TestUnits(t *testing.T) {
	for cell, want := range map[string]string{
		"12.5%": "12.5 %", "$8,379": "8379 $", "-$5": "-5 $", "$-5": "-5 $", "($5.25)": "-5.25 $", "7 €": "7 €", "US$ 3": "3 US$", "CHF 1'200": "1200 CHF",
		"23 kg": "23 kg", "80km/h": "80 km/h", "-3 °C": "-3 °C", "40 m²": "40 m²", "１２．５％": "12.5 %", "－１，２００円": "-1200 円", "A12": "NaN ", "3+": "NaN ", "1-2 kg": "NaN ",
	} {
		if r := classify([]byte(cell)); fmt.Sprint(r.point, " ", r.unit) != want {
			t.Errorf("%q: got %+v, want %s", cell, r, want)
		}
	}
}

func TestDatesInEverySpelling(t *testing.T) {
	const day = 19787 // 5 March 2024
	for want, cells := range map[float64][]string{
		day: {
			"2024-03-05", "2024/3/5", "2024.03.05", "20240305", "05/03/2024", "5.3.24", "5-Mar-24", "March 5, 2024", "5th of March 2024", "Tue, 05 Mar 2024",
			"5. März 2024", "2024年3月5日", "2024-03-05T00:00:00Z", "20240305T000000", "2024-03-05 02:00:00+02:00", "5/3/2024 12:00 AM",
		},
		day + 0.75: {"2024-03-05 18:00", "2024-03-05T18:00:00.000", "Mar 5, 2024 6:00 PM", "Tue Mar 5 18:00:00 UTC 2024", "05/03/2024 18.00.00"},
		day - 4:    {"2024-03", "03/2024", "Mar 2024", "Mar-24"},
		day - 64:   {"2024Q1", "Q1 2024"},
		0.75:       {"18:00", "6 pm", "18.00.00", "6:00:00 PM", "１８：００"},
		1.5:        {"36:00:00", "1 days 12:00:00", "1 day, 12:00:00", "PT36H", "P1DT12H0M0S", "P0Y0M1DT720M", "PT129600.0S"},
		-0.25:      {"-6:00:00", "-1 days +18:00:00", "-PT6H"},
	} {
		for _, cell := range cells {
			if m, ok := readMoment([]byte(cell)); !ok || m.under("dmy") != want {
				t.Errorf("%q: got %v, want %v", cell, m, want)
			}
		}
	}
	for _, cell := range []string{"may", "1.2.3", "10-20", "2024-13-01", "31/04/2024", "A-2024-1", "25:61", "10.0.0.1", "18-24", "10-Jan", "P1D", "PT", "PT1", "P1MT1H"} {
		if m, ok := readMoment([]byte(cell)); ok {
			t.Errorf("%q was read as %v", cell, m)
		}
	}
}

func TestOneStrayByteGarblesNothingElse(t *testing.T) {
	if got := decode([]byte("Köln \x96 東京")); got != "Köln – 東京" {
		t.Errorf("got %q", got)
	}
}
