package web

import (
	"cmp"
	"net/http"

	"roost/internal/server/trends"
	"roost/radio"
)

func (a *API) chart(w http.ResponseWriter, r *http.Request) {
	subject := cmp.Or(r.FormValue("of"), trends.Site)
	if mac, err := radio.ParseMAC(subject); err == nil {
		subject = mac.String()
	}
	overSpan(w, r, func(span trends.Span) (trends.Chart, error) {
		return a.Trends.Chart(subject, span, a.Coordinator.Now())
	})
}

func (a *API) effect(w http.ResponseWriter, r *http.Request) {
	overSpan(w, r, func(span trends.Span) (trends.Effect, error) { return a.Trends.Effect(span, a.Coordinator.Now()) })
}

func overSpan[T any](w http.ResponseWriter, r *http.Request, get func(trends.Span) (T, error)) {
	span, err := trends.ParseSpan(r.FormValue("span"))
	if err != nil {
		fail(w, http.StatusBadRequest, err)
		return
	}
	answer, err := get(span)
	if err != nil {
		fail(w, http.StatusInternalServerError, err)
		return
	}
	reply(w, http.StatusOK, answer)
}
