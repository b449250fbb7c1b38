"""From an administrator's files to a signed version on the topic; enrolment; the proxy."""
