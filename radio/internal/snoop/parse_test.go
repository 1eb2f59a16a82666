package snoop

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"time"
)

func frame(parts ...string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll("01005e000016 020000000500"+strings.Join(parts, ""), " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

const (
	igmp    = "0800 46c00400 00004000 01020000 c000020a e0000016 94040000"
	mld     = "86dd 60000000 04000001 fe800000000000000000000000000001 ff020000000000000000000000000016 3a00050200000100"
	group6  = "ff150000000000000000000000000007"
	source6 = "20010db8000000000000000000000001"
)

var reports = map[string][]byte{
	"+239.1.1.1":                       frame(igmp, "16000000 ef010101"),
	"-239.1.1.1":                       frame(igmp, "17000000 ef010101"),
	"+232.1.1.1 -239.1.1.2 +239.1.1.3": frame(igmp, "22000000 00000005", "05010001 e8010101 c0000201 00000000", "03000000 ef010102", "04000000 e00000fb", "06000001 e8010101 c0000201", "02000000 ef010103"),
	"+ff15::7":                         frame(mld, "83000000 00000000", group6),
	"-ff15::7":                         frame(mld, "84000000 00000000", group6),
	"+ff15::7 -ff15::7":                frame(mld, "8f000000 00000002", "01000001", group6, source6, "03000000", group6),
	"+239.1.1.4":                       frame(igmp, "22000000 0000ffff", "0400ffff ef010104", "04000000 ef010105"),
	"":                                 frame(igmp, "11640000 ef010101"), // a query
}

func TestMemberships(t *testing.T) {
	for want, b := range reports {
		var got []string
		for _, m := range memberships(b) {
			if got = append(got, map[bool]string{true: "+", false: "-"}[m.Joined]+m.Group.String()); m.Client.String() != "02:00:00:00:05:00" {
				t.Errorf("the client is %s", m.Client)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMeterCountsCopiesOnce(t *testing.T) {
	m := meter{}
	for i := range 200 {
		copied := frame("0800 450003e8 00004000 01110000 c0000201 ef010101")
		copied[5] = byte(i % 2)
		m.add(copied)
		m.add(frame("0800 450001f4 00004000 01110000 c0000201 ef010102"))
		m.add(frame("0800 450001f4 00004000 01110000 c0000201 e00000fb"))
	}
	if got := fmt.Sprint(m.streams(2 * time.Second)); got != "[{239.1.1.1 400} {239.1.1.2 400}]" {
		t.Errorf("got %s", got)
	}
}

func FuzzFrames(f *testing.F) {
	for _, b := range reports {
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		meter{}.add(b)
		list := memberships(b)
		for _, m := range list {
			if !m.Group.IsMulticast() || len(list) > maxRecords {
				t.Errorf("got %v", list)
			}
		}
	})
}
