"""Starts LocalStack for this user alone, with whole writes to S3, and with a cache for the paths of state machines."""

import functools

import jsonpath_ng.ext

import guard
import whole_writes

guard.install()
whole_writes.install()

# LocalStack builds a parser for each path in each state that it enters, which takes over half of its time in a run.
jsonpath_ng.parse = functools.cache(jsonpath_ng.parse)
jsonpath_ng.ext.parse = functools.cache(jsonpath_ng.ext.parse)

if __name__ == "__main__":
    from localstack.runtime.main import main

    main()
