package broker

import (
	"fmt"
	"strings"

	"roost/internal/install/enroll"
	"roost/mqtt"
)

// coordinator is the role of CoordinatorUser.
const coordinator enroll.Role = "coordinator"

// rights returns the topic filters of a user. One who writes has a few fixed topics, which bounds what can be retained.
func rights(site, name string, role enroll.Role) (write, read []string) {
	each := func(filter string, topics ...string) []string {
		for i, topic := range topics {
			topics[i] = strings.TrimSuffix(filter, "+") + topic
		}
		return topics
	}
	if role == coordinator {
		name = "+"
	}
	fromAP, toAP := mqtt.Filters(site, name)
	fromStation, toStation := mqtt.StationFilters(site, name)
	switch lead := "roost/" + site + "/lead"; role {
	case coordinator:
		return []string{toAP, toStation, lead}, []string{fromAP, fromStation, lead}
	case enroll.AP:
		return each(fromAP, "status", "report", "survey", "sighting", "readings", "event"), []string{toAP}
	case enroll.Station:
		return each(fromStation, "report", "query"), []string{toStation}
	case enroll.Observer:
		return nil, []string{"roost/" + site + "/#"}
	default:
		return nil, nil
	}
}

// MosquittoACL gives each user the rights that the embedded broker would.
func MosquittoACL(site, coordinatorUser string, credentials enroll.Credentials) string {
	var text strings.Builder
	add := func(name string, role enroll.Role) {
		write, read := rights(site, name, role)
		if read != nil {
			fmt.Fprintf(&text, "\nuser %s\n", name)
		}
		for _, filter := range write {
			fmt.Fprintln(&text, "topic write", filter)
		}
		for _, filter := range read {
			fmt.Fprintln(&text, "topic read", filter)
		}
	}
	add(coordinatorUser, coordinator)
	for name, role := range credentials.All {
		add(name, role)
	}
	return "# The site " + site + ", from roost acl.\n" + text.String()
}
