package web

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"roost/internal/coordinator"
	"roost/mqtt"
)

// backupTime is enough for a Pi to pack a full history, and to send it through a slow tunnel.
const backupTime = 30 * time.Minute

func (a *API) backup(w http.ResponseWriter, r *http.Request) {
	if !a.backingUp.TryLock() {
		fail(w, http.StatusConflict, fmt.Errorf("%w: another backup is being made or sent", ErrConflict))
		return
	}
	defer a.backingUp.Unlock()
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(backupTime)) // or else the server's own holds
	f, err := a.Site.OpenBackup()
	if err != nil {
		fail(w, http.StatusInternalServerError, err)
		return
	}
	defer func() { _ = f.Close() }()
	a.Site.Audit(caller(r), "downloaded a backup")
	w.Header().Set("Content-Type", "application/gzip")
	w.Header().Set("Content-Disposition", `attachment; filename="roost-backup.tar.gz"`)
	http.ServeContent(w, r, "", time.Time{}, f)
}

func (a *API) revoke(r *http.Request) (done struct{}, did string, err error) {
	name := r.PathValue("name")
	if err := mqtt.CheckName(name); err != nil {
		return done, "", err
	}
	// One whose credential is damaged is only known by being listed.
	listed := slices.ContainsFunc(a.Coordinator.Status().APs, func(ap coordinator.APStatus) bool { return ap.Name == name })
	if !listed && !a.Site.Enrolled(name) {
		return done, "", refuse(http.StatusNotFound, fmt.Errorf("nothing is enrolled as %q; roost status lists the APs and stations", name))
	}
	return done, "revoked " + name, refuse(http.StatusInternalServerError, a.Site.Revoke(name))
}
