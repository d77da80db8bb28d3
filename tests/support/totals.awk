# Adds up test logs. A log holds Check's closing line, or "N passed, N failed", or else is one test.
/^[0-9]+%: Checks: [0-9]+, Failures: [0-9]+, Errors: [0-9]+$/ {
    passed += $3 - $5 - $7
    failed += $5 + $7
    counted[FILENAME] = 1
}
/^[0-9]+ passed, [0-9]+ failed$/ {
    passed += $1
    failed += $3
    counted[FILENAME] = 1
}
/^PASS .*exit status/ && !counted[FILENAME] { passed++ }
/^(FAIL|ERROR) .*exit status/ && !counted[FILENAME] { failed++ }
END { printf "%d passed, %d failed\n", passed, failed }
