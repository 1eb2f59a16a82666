package enroll

import (
	"encoding/base64"
	"slices"
	"strings"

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
func (c APConfig) String() string { return c.over(openwrt.Section{}) }

// over gives the text of a config that also has the options of an old one that are its owner's.
func (c APConfig) over(old openwrt.Section) string {
	s := openwrt.Section{Type: "apd", Name: "main", Options: []openwrt.Option{
		{Name: "version", Value: "1"}, {Name: "name", Value: c.Name}, {Name: "site", Value: c.Site},
		{Name: "broker", Value: c.Broker}, {Name: "username", Value: c.Name}, {Name: "password", Value: c.Password},
		{Name: "server_name", Value: c.ServerName}, {Name: "ca", Value: base64.StdEncoding.EncodeToString(c.CA)},
	}}
	owners := slices.DeleteFunc(slices.Clone(old.Options), func(o openwrt.Option) bool {
		return slices.ContainsFunc(s.Options, func(ours openwrt.Option) bool { return strings.EqualFold(ours.Name, o.Name) })
	})
	s.Options = append(slices.DeleteFunc(s.Options, func(o openwrt.Option) bool { return o.Value == "" }), owners...)
	return s.String()
}

func value(s openwrt.Section, name string) string {
	for _, o := range s.Options {
		if strings.EqualFold(o.Name, name) {
			return o.Value
		}
	}
	return ""
}
