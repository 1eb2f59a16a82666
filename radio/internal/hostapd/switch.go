package hostapd

import (
	"cmp"
	"fmt"
	"strings"

	"roost/radio"
)

// switchBeacons is how many beacons announce a switch: several DTIM
// periods, so that dozing clients hear one.
const switchBeacons = 10

// Announce moves every BSS of the radio by a channel switch announcement (CSA).
func (c *Client) Announce(to radio.Channel) error {
	command := fmt.Sprintf("CHAN_SWITCH %d %d center_freq1=%d bandwidth=%d", switchBeacons, to.FreqMHz(), to.CenterMHz(), to.WidthMHz)
	if offset := to.SecondaryOffset(); offset != 0 {
		command += fmt.Sprintf(" sec_channel_offset=%d", offset)
	}
	return c.do(command + c.status.modes) // a mode left out would be turned off
}

// RestartOn stops the radio and starts it on a channel. It is for one that sends no beacons.
func (c *Client) RestartOn(to radio.Channel) error {
	if _, err := c.conn.Request("DISABLE"); err != nil { // FAIL means that it is so already
		return err
	}
	err := c.do(channelSettings(to, c.status.modes)...)
	return cmp.Or(c.do("ENABLE"), err)
}

func channelSettings(to radio.Channel, modes string) []string {
	// Since 2.11, hostapd stores the class at each switch, and ENABLE takes band and width from it.
	// Only 6 GHz needs one. Elsewhere it is cleared, since an older hostapd would let it go stale.
	class := 0
	if to.Band == radio.Band6 {
		class = to.OpClass()
	}
	commands := []string{
		fmt.Sprint("SET op_class ", class),
		fmt.Sprint("SET channel ", to.Primary),
		"SET ht_capab " + [...]string{"[HT40-]", "[HT20]", "[HT40+]"}[to.SecondaryOffset()+1],
	}
	for mode := range strings.FieldsSeq(modes) {
		if mode != "ht" {
			commands = append(commands, widthSettings(to, mode)...)
		}
	}
	return commands
}

func widthSettings(to radio.Channel, mode string) []string {
	if to.WidthMHz == 320 && mode != "eht" { // the older modes run on the half that holds the primary
		to, _ = radio.NewChannel(to.Band, to.Primary, 160)
	}
	code := to.WidthMHz / 80
	if to.WidthMHz == 320 {
		code = 9 // hostapd's own number for it
	}
	commands := []string{fmt.Sprintf("SET %s_oper_chwidth %d", mode, code), fmt.Sprintf("SET %s_oper_centr_freq_seg0_idx %d", mode, to.Center)}
	if mode == "vht" && to.WidthMHz == 160 {
		commands = append(commands, "SET vht_capab [VHT160]") // it adds to the other capabilities
	}
	return commands
}
