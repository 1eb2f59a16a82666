package radio

// Power is a radio's transmit power. It is zero where the driver does not tell.
type Power struct {
	// DBm is what the kernel reports now.
	DBm int `json:"dbm"`
	// FullDBm is what it runs at on this channel without Roost: the lowest of its owner's setting, the country's limit and its own.
	FullDBm int `json:"full_dbm"`
}

// CutDB is how far the radio is under its full power. Adding it to the radio's signal at a client gives the signal at full power.
func (p Power) CutDB() int { return max(0, p.FullDBm-p.DBm) }

// A PowerSetter is Hardware that can also lower a radio's transmit power.
type PowerSetter interface {
	// SetPower limits a radio to dBm, or with zero gives it its full power back. It never raises a radio above that. Full
	// power must return by itself when the caller dies or stops calling Radios. Only Radios tells what the driver made of it.
	SetPower(radio string, dBm int) error
}
