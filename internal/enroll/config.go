package enroll

import (
	"encoding/base64"

	"roost/openwrt"
)

// An APConfig is what an AP needs to join a site.
type APConfig struct {
	Name, Site, Broker, Password string
	// CA holds certificates in DER. With none, the AP trusts its system's roots.
	CA         []byte
	ServerName string
}

// String gives the text of /etc/config/apd.
func (c APConfig) String() string {
	s := openwrt.Section{Type: "apd", Name: "main"}
	for _, o := range []openwrt.Option{
		{Name: "version", Value: "1"}, {Name: "name", Value: c.Name}, {Name: "site", Value: c.Site},
		{Name: "broker", Value: c.Broker}, {Name: "username", Value: c.Name}, {Name: "password", Value: c.Password},
		{Name: "server_name", Value: c.ServerName}, {Name: "ca", Value: base64.StdEncoding.EncodeToString(c.CA)},
	} {
		if o.Value != "" {
			s.Options = append(s.Options, o)
		}
	}
	return s.String()
}
