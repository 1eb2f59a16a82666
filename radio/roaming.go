package radio

// Roaming is how a BSS is configured, as far as that decides how clients roam. It holds no secret.
type Roaming struct {
	BSSID MAC  `json:"bssid"`
	SSID  SSID `json:"ssid"`
	// Encryption is OpenWrt's word for it without the ciphers, such as psk2, sae, sae-mixed, psk-mixed or wpa2.
	Encryption string `json:"encryption"`
	// PMF is ieee80211w as it takes effect: 0 for off, 1 for optional and 2 for required.
	PMF int `json:"pmf"`
	// FT is true if 802.11r is on. The three fields below it are as they take effect, with OpenWrt's defaults.
	FT             bool   `json:"ft,omitempty"`
	MobilityDomain string `json:"mobility_domain,omitempty"`
	NASID          string `json:"nas_id,omitempty"`
	// LocalPSK is ft_psk_generate_local.
	LocalPSK bool `json:"local_psk,omitempty"`
	// RRM and BTM are true if the config turns on 802.11k and 802.11v, so that they are there without apd.
	RRM bool `json:"rrm,omitempty"`
	BTM bool `json:"btm,omitempty"`
}

// A RoamingReader is Hardware that can also tell how its BSSes are configured.
type RoamingReader interface {
	// Roaming leaves out the BSSes whose config it cannot read.
	Roaming() ([]Roaming, error)
}

// Auth says how a client has authenticated. It is empty where that is unknown.
type Auth string

// The kinds of authentication.
const (
	// AuthFast is an 802.11r fast transition, which needs no four-way handshake.
	AuthFast Auth = "fast"
	AuthFull Auth = "full"
)
