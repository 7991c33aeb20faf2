"""Tells at once whether an address would be refused, where a run or a delivery would find out days later."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from models.errors import CasecastError
from models.types import Input
from service.context import AppContext
from service.http.openapi import example
from service.outbound import client
from service.outbound.addresses import MAX_URL_LENGTH, AllowList
from service.outbound.mail import is_mailto
from service.webhooks.schemas import checked_destination
from service.webhooks.sending import check_mail

router = APIRouter(tags=["webhooks"])


class AddressQuestion(Input):
    model_config = example({"url": "http://127.0.0.1:8080/cases.csv"})

    url: str = Field(max_length=MAX_URL_LENGTH, repr=False, description="Of a source or a webhook.")


class AddressVerdict(BaseModel):
    model_config = example(
        {"usable": False, "code": "address_not_allowed", "detail": "127.0.0.1 is not a public address."}
    )

    usable: bool
    code: str | None = None
    detail: str | None = None


@router.post("/v1/address-checks", summary="See whether an address would be refused")
def check_address(context: AppContext, question: AddressQuestion) -> AddressVerdict:
    """It looks the name up, but sends nothing there and stores nothing."""
    settings, url = context.settings, question.url
    try:
        if is_mailto(checked_destination(url)):
            check_mail(settings, url)
        else:
            client.check_address(url, client.Policy(0, allowed=AllowList(settings.allowed_hosts)))
    except CasecastError as error:
        return AddressVerdict(usable=False, code=error.code, detail=error.detail)
    except ValueError as error:
        return AddressVerdict(usable=False, code="invalid_url", detail=str(error))
    return AddressVerdict(usable=True)
