// Package geo turns degrees into metres, and finds what lies near a point.
package geo

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// metresPerDegree is along a meridian, on a sphere of the earth's mean radius.
const metresPerDegree = 6_371_009 * math.Pi / 180

// A LatLon is a place on earth, in degrees.
type LatLon struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// Validate reports a place that is not on earth.
func (l LatLon) Validate() error {
	switch lat, lon := math.Abs(l.Lat), math.Abs(l.Lon); {
	case lat <= 90 && lon <= 180:
		return nil
	case lat <= 180 && lon <= 90:
		return fmt.Errorf("latitude %g is beyond 90; latitude and longitude look swapped", l.Lat)
	}
	return fmt.Errorf("latitude %g and longitude %g are not degrees", l.Lat, l.Lon)
}

// Swapped exchanges latitude and longitude.
func (l LatLon) Swapped() LatLon { return LatLon{l.Lon, l.Lat} }

// Parse reads LAT,LON.
func Parse(text string) (l LatLon, err error) {
	lat, lon, _ := strings.Cut(text, ",")
	var errs [2]error
	l.Lat, errs[0] = strconv.ParseFloat(strings.TrimSpace(lat), 64)
	l.Lon, errs[1] = strconv.ParseFloat(strings.TrimSpace(lon), 64)
	if errors.Join(errs[:]...) != nil {
		return l, fmt.Errorf("%.60q is not a latitude and a longitude, such as 52.27,8.04", text)
	}
	return l, l.Validate()
}

// DistanceM is good to a thousandth over the size of a city.
func (l LatLon) DistanceM(o LatLon) float64 { return PlaneAt(l).Point(o).Length() }

// A Point is in metres east and north.
type Point struct{ X, Y float64 }

// Minus gives the way from o to p.
func (p Point) Minus(o Point) Point { return Point{p.X - o.X, p.Y - o.Y} }

// Dot is the scalar product.
func (p Point) Dot(o Point) float64 { return p.X*o.X + p.Y*o.Y }

// Length is the distance from the origin.
func (p Point) Length() float64 { return math.Sqrt(p.Dot(p)) }

// Towards gives the point at a share of the way to o.
func (p Point) Towards(o Point, share float64) Point {
	return Point{p.X + (o.X-p.X)*share, p.Y + (o.Y-p.Y)*share}
}

// AzimuthDeg is the direction from the origin, clockwise from north, from 0 up to 360.
func (p Point) AzimuthDeg() float64 { return math.Mod(math.Atan2(p.X, p.Y)*180/math.Pi+360, 360) }

// TurnDeg is the angle between two azimuths, from 0 to 180.
func TurnDeg(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 360)) }

// A Plane touches the earth at one place. At 50 km from it, distances are up to 1% off.
type Plane struct {
	origin     LatLon
	metresEast float64 // in a degree
}

// PlaneAt returns the plane with this origin.
func PlaneAt(origin LatLon) Plane {
	return Plane{origin, metresPerDegree * math.Cos(origin.Lat*math.Pi/180)}
}

// Point projects a place.
func (p Plane) Point(l LatLon) Point {
	return Point{math.Remainder(l.Lon-p.origin.Lon, 360) * p.metresEast, (l.Lat - p.origin.Lat) * metresPerDegree}
}

// LatLon undoes Point, to about a centimetre.
func (p Plane) LatLon(at Point) LatLon {
	round := func(degrees float64) float64 { return math.Round(degrees*1e7) / 1e7 }
	return LatLon{round(p.origin.Lat + at.Y/metresPerDegree), round(math.Remainder(p.origin.Lon+at.X/p.metresEast, 360))}
}

// Degrees reads a point's X as a longitude, and its Y as a latitude.
func Degrees(p Point) LatLon { return LatLon{Lat: p.Y, Lon: p.X} }
