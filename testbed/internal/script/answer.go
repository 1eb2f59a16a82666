package script

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"roost/internal/coordinator/jobs/outside"
)

type answer struct {
	Version int           `json:"version"`
	Acts    []outside.Act `json:"acts"`
}

// ParseAnswer reads one line of a script. It takes no key that it does not know, since that is most likely a slip.
func ParseAnswer(line []byte) ([]outside.Act, error) {
	line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
	var a answer
	d := json.NewDecoder(bytes.NewReader(line))
	d.DisallowUnknownFields()
	err := d.Decode(&a)
	var mistyped *json.UnmarshalTypeError
	switch {
	case !bytes.HasPrefix(line, []byte("{")):
		err = errors.New("it is no JSON object; write notes to the error output")
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("its object does not end; an answer must be on one line")
	case errors.As(err, &mistyped):
		err = fmt.Errorf("%s cannot be given as that kind of value (%s)", mistyped.Field, mistyped.Value)
	case err != nil:
		err = errors.New(strings.TrimPrefix(err.Error(), "json: "))
	case d.InputOffset() < int64(len(line)):
		err = errors.New("it goes on after its object")
	case a.Version != version:
		err = fmt.Errorf("its version is %d, and must be %d", a.Version, version)
	default:
		err = outside.Turn{Acts: a.Acts}.Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("its line %.120q is bad: %w", line, err)
	}
	return a.Acts, nil
}
