package xlsx

import "testing"

func TestTheFormatCodeDecides(t *testing.T) {
	for want, codes := range map[meaning][]string{
		plain:   {"General", `0 "marks"`, "# ??/??", "0.00E+00", `[Red]#,##0.00\ [$kr-41D];\-0`, `0\d`, "@", `_("$"* #,##0_)`, "0.0 m", `"day "0`, `General" days"`},
		date:    {"yyyy-mm-dd", "d/m/yy h:mm", "mmm", `[$-F800]dddd\,\ mmmm\ dd`, `yyyy"年"m"月"`, `[$-411]ggge"年"`, "yyyy-mm-dd hh:mm:ss.000", "m/d;@"},
		clock:   {"h:mm AM/PM", "mm:ss.0", "[$-409]h:mm:ss;@"},
		elapsed: {"[h]:mm:ss", "[mm]:ss", "[SS].00"},
	} {
		for _, code := range codes {
			if got := meaningOfCode(code); got != want {
				t.Errorf("%s: got %d, want %d", code, got, want)
			}
		}
	}
	for id, want := range map[int]meaning{0: plain, 13: plain, 14: date, 20: clock, 22: date, 31: date, 37: plain, 45: clock, 46: elapsed, 49: plain, 58: date} {
		if got := meaningOfBuiltIn(id); got != want {
			t.Errorf("format %d: got %d, want %d", id, got, want)
		}
	}
}

func TestSerialNumbersBecomeDays(t *testing.T) {
	for _, c := range []struct {
		from1904 bool
		serial   float64
		want     string
	}{{false, 45356.75, "2024-03-05 18:00:00"}, {false, 59, "1900-02-28"}, {false, 61, "1900-03-01"}, {false, 0.5, "12:00:00"}, {true, 0, "1904-01-01"}} {
		b := Book{from1904: c.from1904, meanings: []meaning{date}}
		if got := b.numberCell(c.serial, "", 0).String(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
