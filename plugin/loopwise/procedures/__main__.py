from loopwise.procedures.worker import serve

serve()
